"""The fading generator against the closed forms, and against its own frequency response."""

import numpy as np
import pytest
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.channel.fading import Fading, gaussian
from gnuradio.lowpapr.channel.taps import STANDARD_CHANNELS, Tap, Taps
from scipy import special

RATE_HZ, DOPPLER_HZ = 2e6, 100.0
# For a Doppler frequency of 1: the autocorrelation, and the standard deviation of the spectrum.
SPECTRA = {
    "jakes": (lambda lag: special.j0(2 * np.pi * lag), 0.5**0.5),
    "gaussian": (lambda lag: np.exp(-2 * (np.pi * lag / 2) ** 2), 0.5),
}
A_CYCLE = 100


@pytest.fixture(scope="module", params=SPECTRA)
def draws(request):
    """A spectrum's name, and 60 draws of one path over 100 cycles of the Doppler frequency."""
    rng, taps = np.random.default_rng(1), Taps([Tap(0, 0, DOPPLER_HZ, request.param)])
    times_s = np.arange(100 * A_CYCLE) / A_CYCLE / DOPPLER_HZ
    gains = [Fading(taps, RATE_HZ, rng).gains(times_s)[:, 0] for _ in range(60)]
    return request.param, np.array(gains)


def test_autocorrelation(draws):
    spectrum, gains = draws
    lags = np.arange(0, 3 * A_CYCLE, 10)
    found = [np.mean(gains[:, lag:] * gains[:, : -lag or None].conj()) for lag in lags]
    assert np.abs(found - SPECTRA[spectrum][0](lags / A_CYCLE)).max() < 0.03


@pytest.mark.parametrize("level", [0.1, 0.3, 1.0, 1.5])
def test_level_crossings_and_time_below_a_level(draws, level):
    """Rice's rate of upward crossings is 2√π·σ·r·exp(−r²), for a level r over the RMS."""
    spectrum, gains = draws
    below = np.abs(gains) < level
    rate = np.mean(below[:, :-1] & ~below[:, 1:]) * A_CYCLE
    rice = 2 * np.pi**0.5 * SPECTRA[spectrum][1] * level * np.exp(-(level**2))
    assert rate == pytest.approx(rice, rel=0.1)
    assert below.mean() == pytest.approx(1 - np.exp(-(level**2)), rel=0.1)


def test_still_draws_have_the_frequency_correlation_of_their_taps(rng):
    taps, hertz = STANDARD_CHANNELS["etu"], np.array([0, 1e5, 4e5, 9e5])
    drawn = np.array([Fading(taps, RATE_HZ, rng).response([0, 9], hertz) for _ in range(1000)])
    assert np.array_equal(drawn[:, 0], drawn[:, 1])
    expected = np.exp(-2j * np.pi * np.outer(hertz, taps.delays_s)) @ taps.powers
    assert np.abs(np.mean(drawn[:, 0] * drawn[:, 0, :1].conj(), axis=0) - expected).max() < 0.11


def test_a_steady_path_keeps_its_level_and_turns_at_its_shift(rng):
    gains = Fading(Taps([Tap(0, -7, -25, "steady")]), RATE_HZ, rng).gains([0, 0.01])[:, 0]
    assert abs(gains[0]) == pytest.approx(1, abs=1e-5)
    assert gains[1] / gains[0] == pytest.approx(-1j, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("etu", 2e6), ("tdl-c", 20e6), ("hf-poor", 8e3), ("hf-poor", 2e6)]
)
@pytest.mark.parametrize("cycles", [-0.41, 0.013, 0.25])
def test_a_tone_comes_out_times_the_true_response(name, rate_hz, cycles, rng):
    fading = Fading(STANDARD_CHANNELS[name].with_doppler(rate_hz / 5000), rate_hz, rng)
    tone = np.exp(2j * np.pi * cycles * np.arange(fading.span + 2000))
    steady = np.arange(fading.span, len(tone) - 20)
    expected = tone[steady] * fading.response(steady / rate_hz, [cycles * rate_hz])[:, 0]
    assert np.abs(fading.carry(tone)[steady] - expected).max() < 5e-3


def test_a_stream_does_not_depend_on_its_cuts(rng):
    signal = gaussian(rng, (9000,))
    fading = Fading(STANDARD_CHANNELS["eva"].with_doppler(300), RATE_HZ, rng)
    pieces = np.split(np.pad(signal, (0, fading.latency)), [0, 1, 5, 5, 700, 4096])
    heard = [fading.push(piece) for piece in pieces]
    assert list(map(len, heard)) == list(map(len, pieces))
    assert np.abs(np.concatenate(heard)[fading.latency :] - fading.carry(signal)).max() < 1e-5


@pytest.mark.parametrize(
    ("name", "taps", "spread_ns"),
    [
        ("epa", 7, 43.1),
        ("eva", 9, 357),
        ("etu", 9, 991),
        ("tdl-a", 23, 30),
        ("tdl-b", 23, 100),
        ("tdl-c", 24, 300),
        ("hf-moderate", 2, 0.5e6),
        ("hf-poor", 2, 1e6),
    ],
)
def test_the_standard_tables_have_their_published_delay_spreads(name, taps, spread_ns):
    assert len(STANDARD_CHANNELS[name].paths) == taps
    assert STANDARD_CHANNELS[name].delay_spread_s == pytest.approx(spread_ns * 1e-9, rel=1e-3)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ([], "1 to 256 taps"),
        ([(0, 0)] * 257, "1 to 256 taps"),
        ([0, 1], "must be a row"),
        ([(0, np.nan)], "the power"),
        ([(30, 0)], "the delay"),
        ([(0, 0, -1)], "Doppler"),
        ([(0, 0, 1, "flat")], "jakes, gaussian, steady"),
        ([(0, 0, 3e4)], "1% of the sample rate"),
    ],
)
def test_bad_taps_are_refused(paths, cause, rng):
    with pytest.raises(InputError, match=cause):
        Fading(Taps(paths), RATE_HZ, rng)
