"""When nothing decodes, `rx` blames no weak signal while a strong one is there.

Each disturbance is far beyond what any receiver could decode through.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.lowpapr.measure import diagnosis
from scipy.signal import resample_poly

from support.radio import call, on_air

NARROW = ("--profile", "balanced", "--rate", "25k", "--radio-rate", "2.048M")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["default", "fast"])
def profile(request):
    return "--profile", request.param


def burst(rng, *flags, size=1000):
    Path("in").write_bytes(rng.bytes(size))
    call("tx", "in", "-o", "tx.cf32", *flags)
    samples = on_air("tx.cf32")
    return samples / samples.std()


def noise(rng, count, level_db):
    return 10 ** (level_db / 20) * rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def cause(rng, samples, *flags, noise_db=-30):
    """With the noise at `noise_db` from the burst's power, over the whole sample rate."""
    (0.002 * (samples + noise(rng, len(samples), noise_db))).astype(np.complex64).tofile("air.cf32")
    said = call("rx", "air.cf32", "-o", "out", *flags, status=1).splitlines()[-1]
    assert noise_db > -30 or not re.search("no signal stands|weak|raise --gain", said)
    return said


def turned(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


def test_a_narrow_link_that_is_off_tune(rng):
    said = cause(rng, turned(burst(rng, *NARROW, size=20), 5e3 / 2.048e6), *NARROW)
    assert float(re.search(r"a packet decodes with --shift (\S+)k", said)[1]) == pytest.approx(
        5, 0.01
    )


def test_an_interferer_in_the_band(rng, profile):
    samples = np.pad(burst(rng, *profile), 3000)
    # 400 kHz of the link's 1 MHz.
    other = turned(resample_poly(noise(rng, len(samples) // 5 + 1, 25), 5, 1)[: len(samples)], 0.1)
    said = cause(rng, samples + other, *profile)
    assert re.search(r"\b4[0-9]0 kHz wide at (19|20|21)0 kHz", said)
    assert "interfer" in said


def test_a_voice_radio_that_overloads_the_receiver(rng):
    samples = burst(rng, "--profile", "qam-golay-256")
    voice = turned(np.exp(3j * np.sin(np.pi * 1e-3 * np.arange(len(samples)))), 0.05)
    heard = samples + 30 * voice
    said = cause(rng, heard / (1 + abs(heard / 40) ** 2), "--profile", "qam-golay-256")
    assert re.search("another signal interferes, .* at 100 kHz from the centre", said)


def test_an_interferer_that_sets_in_during_the_burst(rng, profile):
    samples = burst(rng, *profile)
    half = len(samples) // 2
    samples[half:] += noise(rng, len(samples) - half, 20)
    assert re.search(
        "another signal interferes: .* rises by 2[01] dB", cause(rng, samples, *profile)
    )


def test_sparks(rng, profile):
    samples = burst(rng, *profile)
    sparks = noise(rng, len(samples), 40) * (np.arange(len(samples)) % 60 < 12)
    assert "short pulses" in cause(rng, samples + sparks, "--profile", "qam-golay-256")


def test_a_recording_that_ends_within_the_burst(rng, profile):
    samples = burst(rng, *profile)
    said = cause(rng, np.pad(samples[: len(samples) * 2 // 5], (5000, 0)), *profile)
    assert "end 40% of the way through a burst" in said


def test_a_burst_that_stops_early(rng, profile):
    samples = burst(rng, *profile)
    samples[len(samples) * 2 // 5 :] = 0
    assert "a burst is cut" in cause(rng, np.pad(samples, 5000), *profile)


def test_a_recording_that_begins_within_the_burst(rng, profile):
    samples = burst(rng, *profile)
    said = cause(rng, np.pad(samples[len(samples) // 3 :], (0, 5000)), *profile)
    assert "the start of no burst decodes: that was cut off" in said


def test_a_strong_signal_that_is_distorted_and_a_weak_one(rng):
    samples = burst(rng, "--profile", "fastest")
    garbled = np.r_[samples[:3500], samples[:3500:-1]]
    assert "distorts it" in cause(rng, np.pad(garbled, 3000), "--profile", "fastest")
    # The header names the mode, so the need is that of fastest.
    weak = cause(rng, np.pad(samples, 3000), "--profile", "long-range", noise_db=-3)
    assert "needs an SNR of about 13 dB: the signal is weak" in weak


def test_the_recordings_rate_given_as_the_signals(rng):
    said = cause(rng, resample_poly(burst(rng, size=100), 2, 1), "--rate", "4M")
    assert "8 MHz" not in said
    assert said.endswith("a packet decodes with --rate 2M --radio-rate 4M")


def test_samples_of_another_type(rng):
    burst(rng, size=100).astype(complex).tofile("air.cf32")
    assert "(cf64)" in call("rx", "air.cf32", "-o", "out", status=1).splitlines()[-1]


def test_version_2_headers_that_decode_spare_the_search_among_profiles(rng, monkeypatch):
    monkeypatch.setattr(diagnosis, "builtin_profiles", lambda: pytest.fail("it searched them"))
    samples = burst(rng, "--profile", "fastest", size=8000)
    assert "the signal is weak" in cause(rng, samples, "--profile", "fastest", noise_db=-3)
