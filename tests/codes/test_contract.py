"""What every family in the registry promises."""

import functools

import numpy as np
import pytest
import yaml
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES

from support.codes import all_messages, brute_force_decode, noise, random_messages
from support.cubes import on_carriers, peak_power, random_cube
from support.families import CASES, cases

small, every = cases("small"), cases("small", "large")


@pytest.fixture
def code(family, parameters):
    return lowpapr.make_code(family, **parameters)


def distinct(words):
    """The words as a set, whatever their common scale."""
    scaled = np.ascontiguousarray(words / abs(words[abs(words) > 1e-3]).min(), np.complex128)
    grid = np.rint(scaled.view(float) * 16).astype(np.int16)
    return {row.tobytes() for row in grid}


def test_every_family_has_small_codes_and_one_of_256_chips():
    assert CASES.keys() == FAMILIES.keys()
    for name, family in CASES.items():
        assert family.small
        assert 256 in [len(lowpapr.make_code(name, **given).support) for given in family.large]


@every
def test_a_code_describes_itself(code, family, parameters):
    assert code.family == family
    assert parameters.items() <= code.parameters.items()
    assert lowpapr.make_code(family, **yaml.safe_load(yaml.safe_dump(code.parameters))) == code
    assert type(code.size) is int
    assert 2**code.bits <= code.size < 2 ** (code.bits + 1)
    assert np.prod(code.radices) == len(code.support)
    assert 1 <= code.pmepr_bound <= CASES[family].paper_bound(**parameters) + 1e-9


@small
def test_messages_give_distinct_words_of_the_enumerated_family(code, family, parameters):
    used = distinct(code.encode(all_messages(code)))
    listed = distinct(CASES[family].words(**parameters))
    assert len(used) == 2**code.bits
    assert len(listed) == code.size
    assert used <= listed


@every
def test_mean_power_is_1_on_the_support_and_0_off_it(code, rng):
    messages = all_messages(code) if code.bits < 14 else random_messages(code, 4000, rng)
    words = code.encode(messages)
    assert words.dtype == np.complex64
    assert np.mean(abs(words[:, code.support]) ** 2) == pytest.approx(1, abs=0.02)
    assert not np.delete(words, code.support, axis=1).any()


@every
def test_no_word_passes_the_bound_on_any_cube(code, rng):
    chips = len(code.support)
    bound = code.pmepr_bound * chips * (1 + 1e-5)
    for cube in [code.support, np.arange(chips), *(random_cube(code.radices, rng) for _ in "123")]:
        words = code.encode(random_messages(code, 4096 // max(cube) + 2, rng))
        assert peak_power(on_carriers(words[:, code.support], cube)) <= bound


@every
def test_noise_free_words_come_back_through_any_gains(code, rng):
    messages = random_messages(code, 40, rng)
    messages[0], messages[1] = 0, 1
    words = code.encode(messages)
    np.testing.assert_array_equal(code.decode(words), messages)
    turns = np.exp(2j * np.pi * rng.random(words.shape))
    gains = turns * rng.uniform(0.3, 2, words.shape)
    for channel in (gains, gains[0], gains[:1], gains[:, :1], 1e-6j, -1e6):
        np.testing.assert_array_equal(code.decode(channel * words, channel), messages)


@every
def test_batches_have_any_shape_even_empty(code, rng):
    messages = random_messages(code, 6, rng)
    words = code.encode(messages)
    for shape in [(), (0,), (2, 0), (2, 3)]:
        rows = np.arange(int(np.prod(shape))).reshape(shape)
        np.testing.assert_array_equal(code.encode(messages[rows]), words[rows], strict=True)
        np.testing.assert_array_equal(code.decode(words[rows]), messages[rows], strict=True)
    np.testing.assert_array_equal(code.decode(np.asfortranarray(words)[::-2]), messages[::-2])
    for bad in (messages[:, 1:], messages + 2):
        with pytest.raises(lowpapr.InputError, match="bits"):
            code.encode(bad)
    with pytest.raises(lowpapr.InputError, match="chips"):
        code.decode(words[:, 1:])
    for gains in (words[0, 1:], words[:2], np.stack([words, words])):
        with pytest.raises(lowpapr.InputError, match="does not fit"):
            code.decode(words, gains)


@every
def test_chips_that_are_not_finite_are_erased(code, rng):
    messages = random_messages(code, 6, rng)
    words = code.encode(messages)
    lost, gains = code.support[1], np.ones(code.length)
    gains[lost] = words[:, lost] = 0
    erased = code.decode(words, gains)
    if code.min_distance and code.min_distance > 4.1 * (abs(words) ** 2).max():
        np.testing.assert_array_equal(erased, messages)
    words[:, lost] = [np.nan, np.inf, -np.inf] * 2
    np.testing.assert_array_equal(code.decode(words), erased)
    for level in (np.nan, 0, 1e-44, 3e38):
        assert code.decode(np.full(code.length, level)).max() <= 1


@small
def test_the_minimum_distance_if_stated_is_the_measured_one(code, rng):
    book = code.encode(all_messages(code)).view(np.float32)
    energy = (book**2).sum(axis=1)
    picked = rng.permutation(len(book))[:200]
    distances = energy[picked, None] + energy - 2 * book[picked] @ book.T
    distances[np.arange(len(picked)), picked] = np.inf
    assert distances.min() > 0.01
    assert code.min_distance in (None, pytest.approx(distances.min(), rel=1e-3))


@small
@pytest.mark.parametrize("fading", [False, True], ids=["white", "fading"])
def test_decoding_is_within_0_3_db_of_brute_force_at_1_percent(code, fading, rng):
    if fading and CASES[code.family].linear:
        pytest.skip("test_dft_spread.py holds the equaliser to its own reference")
    messages = random_messages(code, 1500, rng)
    words = code.encode(messages)
    channel = noise(words.shape, rng) if fading else 1
    clean, unit_noise = channel * words, noise(words.shape, rng)

    def error_rate(decode, snr_db):
        decoded = decode(clean + unit_noise * 10 ** (-snr_db / 20), channel)
        return (decoded != messages).any(axis=1).mean()

    snr_db = 16.0
    for step_db in 16 / 2 ** np.arange(9):
        snr_db += step_db if error_rate(code.decode, snr_db) > 0.01 else -step_db
    ours = error_rate(code.decode, snr_db)
    assert 0.005 < ours < 0.02
    assert ours <= error_rate(functools.partial(brute_force_decode, code), snr_db - 0.3)
