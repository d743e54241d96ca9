"""What every family promises of its log-likelihood ratios."""

import tracemalloc

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.fec.outer import outer_code
from scipy.special import expit, softmax

from support.codes import all_messages, noise, random_messages
from support.families import CASES, cases


def transmit(code, count, snr_db, fading, rng):
    """Random messages, and the arguments of `decode_soft` for them."""
    messages, power = random_messages(code, count, rng), 10 ** (-snr_db / 10)
    gains = noise((count, code.length), rng) if fading else np.ones((count, code.length))
    return messages, (gains * code.encode(messages) + noise(gains.shape, rng, power), power, gains)


def honest_priors(messages, rng, strength=1.0):
    return rng.normal(strength * (2.0 * messages - 1), (2 * strength) ** 0.5).astype(np.float32)


@cases("small")
def test_posteriors_are_those_of_brute_force(family, parameters, rng):
    code = lowpapr.make_code(family, **parameters)
    snr_db = 10 * np.log10(15 / (code.min_distance or 4))
    sent, (received, power, gains) = transmit(code, 60, snr_db, not CASES[family].linear, rng)
    messages = all_messages(code)
    book, matched, weights = code.encode(messages), gains.conj() * received, abs(gains) ** 2
    likelihoods = (2 * (matched @ book.conj().T).real - weights @ abs(book.T) ** 2) / power
    doubt = abs(softmax(likelihoods, axis=1) @ messages - sent)
    assert doubt.max() > 0.03, "the noise is too weak to test anything"
    for priors in np.zeros(sent.shape), honest_priors(sent, rng):
        shares = softmax(likelihoods + priors @ messages.T, axis=1)
        exact = shares @ messages
        llrs = code.decode_soft(received, power, gains, priors)
        # A list is cut short, so where many words are likely it is a little off.
        assert abs(expit(llrs) - exact).mean() < 0.1 * doubt.mean()
        assert np.quantile(abs(expit(llrs) - exact), 0.98) < 0.15


@pytest.mark.parametrize("family", CASES)
@pytest.mark.parametrize("fading", [False, True], ids=["white", "fading"])
def test_a_bit_errs_as_often_as_its_ratio_says(family, fading, rng):
    parameters, snr_db = CASES[family].working_point
    code = lowpapr.make_code(family, **parameters)
    messages, heard = transmit(code, 1500, snr_db + fading, fading, rng)
    llrs = code.decode_soft(*heard)
    wrong, chances = (llrs > 0) != messages, expit(-abs(llrs))
    doubted, trusted = (chances > 0.05) & (chances < 0.2), chances < 0.003
    assert doubted.sum() > 500
    assert wrong[doubted].mean() == pytest.approx(chances[doubted].mean(), abs=0.045)
    assert wrong[trusted].mean() < 0.003


@cases("small", "large")
def test_clean_words_are_sure_and_unheard_ones_say_nothing(family, parameters, rng):
    code = lowpapr.make_code(family, **parameters)
    messages = random_messages(code, 4, rng)
    words = code.encode(messages)
    for gain, power in (1, 1e-4), (1e-6j, 1e-16), (1e6, 1e-30):
        llrs = code.decode_soft(gain * words, power, gain)
        assert llrs.dtype == np.float32 and np.isfinite(llrs).all()
        assert (llrs * (2.0 * messages - 1) > 8).all()
    priors = honest_priors(messages, rng)
    np.testing.assert_allclose(code.decode_soft(words * np.nan, 1, None, priors), priors, atol=1e-3)
    for shape in [(), (0,), (2, 0), (2, 2)]:
        rows = np.arange(int(np.prod(shape))).reshape(shape)
        assert code.decode_soft(words[rows], 1e-4, priors=0).shape == messages[rows].shape


@pytest.mark.parametrize("family", ["golay", "uncoded"])
def test_a_bit_s_own_prior_is_no_part_of_its_extrinsic_ratio(family, rng):
    parameters, snr_db = CASES[family].working_point
    code = lowpapr.make_code(family, **parameters)
    messages, (received, power, gains) = transmit(code, 50, snr_db, False, rng)
    soft, priors = code._demap(received / power, gains / power), honest_priors(messages, rng)
    before = soft.llrs(priors)
    priors[:, 3] = rng.choice([-np.inf, -7, 7, np.inf], len(priors))
    after = soft.llrs(priors)
    np.testing.assert_allclose(after[:, 3].clip(-20, 20), before[:, 3].clip(-20, 20), atol=0.01)
    assert abs(after - before).max() > 1


def test_weighing_golay_lists_again_saves_packets(rng):
    code, outer, lost = lowpapr.make_code("golay"), outer_code(864, 49 * 22), np.zeros(4)
    for _ in range(150):
        bits = rng.integers(0, 2, 864, np.uint8)
        words, power = code.encode(outer.encode(bits).reshape(-1, 22)), 10**0.42
        matched = (words + noise(words.shape, rng, power)) / power
        soft, priors = code._demap(matched, np.full(words.shape, 1 / power)), None
        for n in range(len(lost)):
            llrs = soft.llrs(priors)
            decoded = outer.decode(llrs.ravel(), 20, soft=True)
            if (decoded.bits == bits).all():
                break
            lost[n] += 1
            priors = (decoded.posteriors.reshape(llrs.shape) - llrs) / 2
    assert lost[-1] < 0.6 * lost[0] < 30


def test_the_lists_of_the_longest_packet_take_little_memory(rng):
    code = lowpapr.make_code("reed-muller")
    words = code.encode(random_messages(code, 2 * 8 * 16383 // code.bits, rng))
    weights = np.ones(words.shape, np.float32)
    tracemalloc.start()
    code._demap(words, weights).llrs()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize(
    ("arguments", "rule"),
    [
        *(({"noise_power": bad}, "positive number") for bad in (0, -1, np.nan, np.inf, "1", None)),
        ({"noise_power": 1, "priors": np.zeros(5)}, "do not fit"),
        ({"noise_power": 1, "priors": np.nan}, "NaN"),
        ({"noise_power": 1, "channel": np.ones(5)}, "does not fit"),
    ],
)
def test_refusals_name_the_rule(arguments, rule):
    with pytest.raises(lowpapr.InputError, match=rule):
        lowpapr.make_code("golay").decode_soft(np.ones(64), **arguments)
