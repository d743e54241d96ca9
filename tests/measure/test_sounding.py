"""Sounding, on channels that are known."""

import numpy as np
import pytest
from gnuradio import channels, lowpapr
from gnuradio.blocks import vector_source_c
from gnuradio.lowpapr.channel.fading import Fading
from gnuradio.lowpapr.channel.taps import STANDARD_CHANNELS, Tap, Taps
from gnuradio.lowpapr.measure.sounding import sound
from gnuradio.lowpapr.measure.sounding.snapshots import Capture, NotHeardError
from gnuradio.lowpapr.phy.sounding import sounding_signal

from support import channel
from support.codes import noise
from support.link import samples_of
from support.peaks import envelopes

RATE_HZ = 2e6
NOTCHED, PLAIN = (sounding_signal(lowpapr.load_plan(name)) for name in ("sparse-fec", "default"))


def heard(samples, signal, snr_db, rng):
    """With noise, DC, and an offset of some subcarriers."""
    power = channel.mean_power(samples) * signal.period / len(signal.chips) / 10 ** (snr_db / 10)
    shifted = channel.shift(samples, rng.uniform(-9, 9) / signal.period)
    return channel.add_noise(shifted, power, rng) + np.float32(0.05)


def echoed(signal, periods, delays, gains):
    """Through echoes whose delays, in samples, need not be whole."""
    turns = np.outer(np.fft.fftfreq(signal.period), delays)
    one = np.fft.ifft(np.fft.fft(signal.samples()) * (np.exp(-2j * np.pi * turns) @ gains))
    return np.tile(one.astype(np.complex64), periods)


@pytest.mark.parametrize(
    "name", ["sparse-fec", "sparse", "default", "notched", "fragmented", "wifi"]
)
def test_the_signal_keeps_its_bound_and_its_mask(name):
    plan = lowpapr.load_plan(name)
    signal = sounding_signal(plan)
    lines = np.abs(np.fft.fft(signal.samples(backoff_db=0)))
    on = np.flatnonzero(lines > 1e-4 * lines.max())
    assert set(on) == set(signal.carriers % plan.fft_len)
    assert set(signal.carriers) <= set(plan.mask.usable(plan.spacing_hz))
    peak = np.abs(envelopes(signal.chips[None], signal.carriers, 16 * plan.fft_len)).max()
    assert peak * lines.max() / plan.fft_len <= 1.0001


def test_a_mask_with_no_room_is_refused():
    with pytest.raises(lowpapr.InputError, match="cube of 16"):
        sounding_signal(
            lowpapr.load_plan({"version": 1, "code": {"m": 3}, "mask": {"carriers": [[1, 12]]}})
        )


@pytest.mark.parametrize("snr_db", [5, 30])
@pytest.mark.parametrize("signal", [NOTCHED, PLAIN], ids=["notched", "plain"])
def test_still_echoes_are_found_through_both_radios_errors(signal, snr_db, rng):
    # A plain inverse transform of the notched signal shows false paths 8 samples from each.
    delays, gains = np.array([0, 2.6, 13.3]), np.array([0.7, 1j, -0.25])
    samples = channel.resample(echoed(signal, 1000, delays, gains), ppm=-45)
    found = sound(heard(samples, signal, snr_db, rng), signal, RATE_HZ)
    np.testing.assert_allclose(found.taps.delays_s * RATE_HZ, delays, atol=0.1)
    np.testing.assert_allclose(found.taps.powers, abs(gains) ** 2 / sum(abs(gains) ** 2), rtol=0.1)
    assert {tap.spectrum for tap in found.taps.paths} == {"steady"}
    assert found.doppler_spread_hz < 1
    assert found.clock_error_ppm == pytest.approx(-45, abs=0.2)
    assert found.snr_db == pytest.approx(snr_db, abs=1)


@pytest.mark.parametrize(
    ("name", "doppler_hz", "rms_hz", "signal", "rate_hz"),
    [
        ("epa", 300, 212, NOTCHED, RATE_HZ),
        ("eva", 300, 212, NOTCHED, RATE_HZ),
        ("etu", 300, 212, PLAIN, RATE_HZ),
        ("hf-poor", 1, 0.5, PLAIN, 8e3),
    ],
)
def test_the_standard_channels_are_measured(name, doppler_hz, rms_hz, signal, rate_hz, rng):
    taps = STANDARD_CHANNELS[name].with_doppler(doppler_hz)
    faded = Fading(taps, rate_hz, rng).carry(np.tile(signal.samples(), 2**20 // signal.period))
    found = sound(heard(faded, signal, 25, rng), signal, rate_hz)
    assert found.taps.delay_spread_s == pytest.approx(taps.delay_spread_s, rel=0.2)
    assert found.doppler_spread_hz == pytest.approx(rms_hz, rel=0.2)
    assert found.taps.doppler_hz == pytest.approx(doppler_hz, rel=0.35)


def test_a_short_and_noisy_signal_shows_no_false_path(rng):
    found = sound(heard(echoed(NOTCHED, 200, [0], [1]), NOTCHED, 0, rng), NOTCHED, RATE_HZ)
    assert {path.delay_s for path in found.taps.paths} == {0}


@pytest.mark.parametrize("level", [1e-30, 1e30])
def test_the_level_does_not_matter(level):
    capture = Capture(NOTCHED.period, 64)
    capture.push(echoed(NOTCHED, 64, [0, 4], [level, level]))
    found = sound(capture.samples(), NOTCHED, RATE_HZ)
    assert found.taps.delay_spread_s == pytest.approx(1e-6, rel=0.01)


def test_gnu_radios_own_fading_is_measured(rng):
    sent = vector_source_c(np.tile(NOTCHED.samples(), 2000))
    faded, _ = samples_of(sent, channels.fading_model(16, 300 / RATE_HZ, False, 0, 1))
    found = sound(heard(faded, NOTCHED, 20, rng), NOTCHED, RATE_HZ)
    assert found.doppler_spread_hz == pytest.approx(300 / 2**0.5, rel=0.2)
    assert found.taps.delay_spread_s < 30e-9


def test_a_line_of_sight_is_told_from_the_fading_around_it(rng):
    taps = Taps([Tap(0, 0, 100, "steady"), Tap(0, -7, 300), Tap(2e-6, -7, 300)])
    faded = Fading(taps, RATE_HZ, rng).carry(np.tile(NOTCHED.samples(), 3000))
    found = sound(heard(faded, NOTCHED, 20, rng), NOTCHED, RATE_HZ).taps
    steady = [tap.spectrum == "steady" for tap in found.paths]
    assert found.powers[steady].sum() == pytest.approx(taps.powers[0], rel=0.15)


def test_silence_around_the_signal_and_lost_samples_add_no_echo(rng):
    samples = echoed(NOTCHED, 900, [0, 4], [1, 0.5])
    stream = np.pad(np.delete(samples, slice(60_000, 60_021)), 30_001)
    capture = Capture(NOTCHED.period, 5000)
    for piece in np.array_split(heard(stream, NOTCHED, 20, rng), 37):
        capture.push(piece)
    found = sound(capture.samples(), NOTCHED, RATE_HZ)
    assert found.breaks == 1
    np.testing.assert_allclose(found.taps.delays_s, [0, 2e-6], atol=50e-9)


@pytest.mark.parametrize("kind", ["noise", "zeros", "nan", "tone", "bursts", "other", "swapped"])
def test_other_signals_are_not_measured(kind, rng):
    samples = {
        "noise": lambda: noise(100_000, rng),
        "zeros": lambda: np.zeros(100_000, np.complex64),
        "nan": lambda: np.full(100_000, np.nan, np.complex64),
        "tone": lambda: channel.shift(np.ones(100_000, np.complex64), 0.03),
        "bursts": lambda: lowpapr.transmit([b""] * 30, "sparse-fec"),
        "other": lambda: np.tile(PLAIN.samples(), 800),
        "swapped": lambda: np.tile(NOTCHED.samples(), 400).conj(),
    }[kind]()
    capture = Capture(NOTCHED.period, 400)
    capture.push(samples)
    with pytest.raises(NotHeardError):
        sound(capture.samples(), NOTCHED, RATE_HZ)
