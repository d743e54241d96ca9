"""The stages that estimate the channel and the noise, equalise with them, and decide softly."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels import rx_stages
from gnuradio.lowpapr.phy.rx.codes import decider_of
from gnuradio.lowpapr.phy.rx.taps import subcarriers_of, taps
from gnuradio.lowpapr.phy.symbol_code import SymbolCode

from support import receiver_reference as reference
from support.channel import mean_power
from support.codes import noise
from support.preambles import FOUR_PIECES, make_preamble

PREAMBLE = make_preamble()
BAND = subcarriers_of(PREAMBLE, PREAMBLE.band)
SHAPES, DELAYS, POWERS = taps(PREAMBLE.band.carriers, 128, 12)
PADDING = -len(POWERS) % 4


def padded(values):
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, PADDING)])


def noise_like(array, rng, power):
    return noise(array.size, rng, power).reshape(array.shape)


def path(carriers, delay):
    """The gains of one path, in a window that starts 6 samples early."""
    return np.exp(-2j * np.pi * carriers * (6 + delay) / 128)


def jakes(symbols, count, doppler, rng):
    """Taps of power 1 whose rms Doppler spread is so many radians a symbol."""
    shifts = doppler * 2**0.5 * np.cos(rng.uniform(0, np.pi, (count, 32)))
    phases = shifts * np.arange(symbols)[:, None, None] + rng.uniform(0, 7, shifts.shape)
    return np.exp(1j * phases).sum(axis=-1) / 32**0.5


def random_symbols(code, count, rng):
    return code.encode(rng.integers(0, 2, count * code.bits, np.uint8))


@pytest.mark.parametrize(
    "carriers", [PREAMBLE.band.carriers, np.array(FOUR_PIECES)], ids=["one", "four"]
)
def test_the_taps_hold_any_echo_within_the_prefix(carriers):
    shapes, _, powers = taps(carriers, 128, 12)
    np.testing.assert_allclose(shapes @ shapes.conj().T, np.eye(len(shapes)), atol=1e-5)
    assert powers.sum() == pytest.approx(len(carriers), rel=1e-4)
    for delay in np.linspace(-6, 6, 25):
        gains = path(carriers, delay)
        assert mean_power((shapes.conj() @ gains) @ shapes - gains) < 1e-6


@pytest.mark.parametrize("delay", [-5.5, 0, 2.3])
def test_one_path_lies_on_few_taps_at_its_delay(delay):
    powers = abs(SHAPES.conj() @ path(PREAMBLE.band.carriers, delay)) ** 2 / 64
    assert np.sort(powers)[-4:].sum() > 0.88
    assert powers @ DELAYS == pytest.approx(delay, abs=0.6)


@pytest.mark.parametrize(
    ("doppler", "phase_noise"), [(0.0005, 0), (0.06, 0), (0.008, 0.006), (0.32, 0)]
)
@pytest.mark.parametrize("snr", [0.3, 1e4])
def test_the_smoother_equals_wieners_filter(doppler, phase_noise, snr, rng):
    powers = np.array([20, 3, 0.1, 0, 5, 5, 1, 1e-3])
    information = snr * rng.uniform(0.2, 1, 30) * (rng.random(30) < 0.7)
    values = jakes(30, 8, doppler, rng) * powers**0.5 + noise(240, rng, 1 / snr).reshape(30, 8)
    means, variances = rx_stages.smooth(values, information, powers, doppler, phase_noise)
    expected = reference.smooth(values, information, powers, doppler, phase_noise)
    np.testing.assert_allclose(means, expected[0], atol=1e-4)
    np.testing.assert_allclose(variances, expected[1], rtol=1e-4)


def test_the_filters_give_each_doppler_spreads_likelihood(rng):
    powers, information = np.array([20, 8, 3, 1.0]), rng.uniform(1, 9, 50) * (rng.random(50) < 0.8)
    values = (jakes(50, 4, 0.04, rng) * powers**0.5 + noise(200, rng, 0.2).reshape(50, 4)).astype(
        "c8"
    )
    weighed = rx_stages.weigh_dynamics(values, information, powers)
    expected = [reference.log_likelihood(values, information, powers, *row[:2]) for row in weighed]
    found = np.array([row[2] for row in weighed]) + 0.5 * np.arange(len(weighed))
    np.testing.assert_allclose(found - found[0], np.subtract(expected, expected[0]), atol=1e-3)


@pytest.mark.parametrize("doppler", [0.008, 0.032, 0.11])
def test_the_doppler_spread_is_found_to_within_an_octave(doppler, rng):
    found = []
    for _ in range(15):
        values = padded(jakes(192, len(POWERS), doppler, rng) * POWERS**0.5)
        found.append(
            rx_stages.learn(BAND, values + noise_like(values, rng, 0.1), np.full(192, 10))[1]
        )
    assert doppler / 2 <= np.median(found) <= doppler * 2


def test_a_still_channel_gives_its_shift_and_its_delay(rng):
    still = padded(SHAPES.conj() @ path(PREAMBLE.band.carriers, -3))
    values = still * np.exp(0.02j * np.arange(64))[:, None]
    values += noise_like(values, rng, 0.1)
    _, doppler, phase_noise, shift, centroid = rx_stages.learn(BAND, values, np.full(64, 10))
    assert (doppler, phase_noise) in [(0.0005, 0), (0.002, 0)]
    assert shift == pytest.approx(0.02, abs=1e-3)
    assert centroid == pytest.approx(-3, abs=0.5)


@pytest.mark.parametrize(
    ("family", "variance"),
    [("golay", 0), ("generalised-b2", 0), ("dft-spread", 0), ("dft-spread", 0.3)],
)
def test_a_measurement_and_the_equaliser_equal_their_references(family, variance, rng):
    sent = random_symbols(SymbolCode(lowpapr.make_code(family), 1), 5, rng)
    true = noise(len(POWERS), rng) * POWERS**0.5
    guess, variances = true + noise(len(true), rng, 0.02), np.full(sent.shape, variance, "f")
    chips = (true @ SHAPES) * (sent + noise_like(sent, rng, variance)) + noise_like(sent, rng, 0.08)
    given = variances if variance else None
    shown, information, matched, weights, _ = rx_stages.measure(
        BAND, chips, sent, given, padded(guess), 3.2, 0.1
    )
    for t in range(5):
        lasting = np.mean(abs(sent[: t + 1]) ** 2, axis=0)
        expected = reference.measure(
            SHAPES, chips[t], sent[t], variances[t], guess, 0.1, 0.05, lasting
        )
        np.testing.assert_allclose(shown[t], padded(expected[0]), atol=1e-4)
        assert information[t] == pytest.approx(expected[1], rel=1e-4)
    gains = np.tile(guess @ SHAPES, 5)
    np.testing.assert_allclose(matched, gains.conj() * chips.ravel() / 0.15, rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(weights, abs(gains) ** 2 / 0.15, rtol=1e-3, atol=1e-4)


def test_the_noise_is_found_with_its_distortion_and_its_interferer(rng):
    sent = random_symbols(SymbolCode(lowpapr.make_code("golay"), 1), 120, rng)
    gains = path(PREAMBLE.band.carriers, 0) + 0.8 * path(PREAMBLE.band.carriers, 3)
    powers = 0.01 + 0.02 * abs(gains) ** 2
    powers[17] *= 5
    chips = gains * sent + noise_like(sent, rng, 1) * powers**0.5
    found = rx_stages.measure(BAND, chips, sent, None, padded(SHAPES.conj() @ gains), 0, 0.1)[4]
    assert np.max(abs(10 * np.log10(found / powers))) < 2.5
    assert np.median(found / powers) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("order", "snr"), [(2, 1), (4, 0.5), (4, 3), (8, 8), (16, 10), (256, 200)])
def test_soft_decisions_have_the_variance_that_they_claim(order, snr, rng):
    code = SymbolCode(lowpapr.make_code("uncoded", order=order), 1)
    sent = random_symbols(code, 600, rng)
    errors = noise_like(sent, rng, 1 / snr)
    weights = np.full(sent.shape, snr)
    chips, variances, _ = rx_stages.decide(decider_of(code, True), snr * (sent + errors), weights)
    least = reference.mmse(np.unique(sent), snr, rng)
    assert 1 / variances[0] == pytest.approx(1 / least - snr, rel=0.1, abs=0.02 * (1 + snr))
    assert mean_power(chips - sent.ravel()) == pytest.approx(variances[0], rel=0.06)
    # A posterior mean would lean towards the noise, and so hide an error of the channel.
    assert abs(np.mean(chips * errors.ravel().conj())) * snr**0.5 < 0.03


@pytest.mark.parametrize("snr", [1, 3, 30])
def test_soft_decisions_show_a_phase_error_in_full(snr, rng):
    code = SymbolCode(lowpapr.make_code("dft-spread"), 1)
    sent, gains = random_symbols(code, 4000, rng), path(PREAMBLE.band.carriers, 0)
    chips = gains * sent * np.exp(0.1j) + noise_like(sent, rng, 1 / snr)
    weights, guess = np.full(sent.shape, snr), padded(SHAPES.conj() @ gains)
    soft, variances, _ = rx_stages.decide(
        decider_of(code, True), snr * gains.conj() * chips, weights
    )
    arguments = soft.reshape(sent.shape), variances.reshape(sent.shape), guess, 0, 1 / snr
    shown, information, *_ = rx_stages.measure(BAND, chips, *arguments)
    mean = information @ shown / information.sum()
    assert np.vdot(guess, mean) / 64 == pytest.approx(np.exp(0.1j), abs=0.025)
