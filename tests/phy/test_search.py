"""Finding a signal in a radio's band."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy import search
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.conversion import Downconverter
from gnuradio.lowpapr.phy.preamble_scan import PreambleScan
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.spectrum.tuning import Tuning

from support.codes import noise
from support.crowded_band import foreign, place


def hear(samples, plan, tuning, piece=50_000):
    """The payloads that a receiver gets behind the search, and where that found them."""
    finder, receiver = search.ShiftSearch(plan, replace(tuning, shift_hz=0)), Receiver(plan)
    output = [finder.push(samples[at : at + piece]) for at in range(0, len(samples), piece)]
    receptions = receiver.push(np.concatenate([*output, finder.flush()])) + receiver.flush()
    return [reception.packet.payload for reception in receptions], finder.found_hz


@pytest.mark.parametrize(
    ("profile", "snr_db"),
    [
        ("default", 12),
        ("balanced", 6),
        ("long-range", 1),
        ("fragmented", 15),
        ("sparse-notched", 15),
        ("rudin-shapiro-3", 15),
        ("wifi", 15),
        ({"version": 2, "code": "dft-spread", "mask": {"carriers": [[-4, 3]]}}, 18),
    ],
    ids=str,
)
def test_any_profile_is_found_anywhere_and_no_burst_is_lost(profile, snr_db, rng):
    plan = lowpapr.load_plan(profile)
    for ratio, swap in ((1, False), (2.4, True), (5.12, False)):
        rate_hz = plan.sample_rate_hz
        shift_hz = rng.uniform(-0.5, 0.5) * max(ratio - 1, 0.1) * rate_hz
        tuning = Tuning(rate_hz, ratio * rate_hz, shift_hz, swap)
        payloads = [rng.bytes(40) for _ in range(3)]
        got, found_hz = hear(place(plan, tuning, payloads, snr_db, rng, silence=0), plan, tuning)
        assert got == payloads
        assert found_hz == pytest.approx(shift_hz, abs=0.1 * plan.spacing_hz)


@pytest.mark.parametrize("radio_rate_hz", [50e3, 250e3, 2.4e6])
def test_a_25_khz_link_is_found_with_a_crystals_error(radio_rate_hz, rng):
    plan, tuning = lowpapr.load_plan("balanced"), Tuning(50e3, radio_rate_hz, -25e-6 * 433.92e6)
    got, found_hz = hear(place(plan, tuning, [b"once"], 8, rng), plan, tuning)
    assert (got, found_hz) == ([b"once"], pytest.approx(tuning.shift_hz, abs=20))


@pytest.mark.parametrize("profile", ["default", "balanced"])
def test_it_is_found_among_signals_that_are_40_db_stronger(profile, rng):
    plan, tuning = lowpapr.load_plan(profile), Tuning(200e3, 2e6, 310e3)
    payloads = [rng.bytes(40) for _ in range(2)]
    samples = place(plan, tuning, payloads, 15, rng, silence=20_000)
    for kind, frequency, width in [
        ("fm", 0.08, 0.01),
        ("keyed", 0, 0.01),
        ("noise", -0.2, 0.05),  # as wide as ours
        ("noise", 0.35, 0.25),
    ]:
        samples += foreign(kind, frequency, width, 40, len(samples), rng)
    assert hear(samples, plan, tuning) == (payloads, pytest.approx(310e3, abs=100))


def test_a_stronger_link_whose_packets_do_not_decode_does_not_hide_ours(rng):
    plan, tuning = lowpapr.load_plan("default"), Tuning(2e6, 8e6, 2e6)
    payloads = [rng.bytes(300) for _ in range(3)]
    samples = place(plan, tuning, payloads, 20, rng, silence=9000)
    other = place(lowpapr.load_plan("golay-8psk"), Tuning(2e6, 8e6, -2e6), payloads * 4, 60, rng)
    samples += 10 * other[: len(samples)]
    assert hear(samples, plan, tuning) == (payloads, pytest.approx(2e6, abs=1e3))


def test_a_burst_that_is_longer_than_the_hold_is_kept(monkeypatch, rng):
    monkeypatch.setattr(search, "_HOLD_S", 0)
    plan, tuning, payload = lowpapr.load_plan("default"), Tuning(2e6, 3e6, -8e5), rng.bytes(8000)
    assert hear(place(plan, tuning, [payload], 15, rng), plan, tuning, 777)[0] == [payload]


def test_with_nothing_to_find_the_stream_passes_whole_and_little_is_held(rng):
    plan, tuning = lowpapr.load_plan("balanced"), Tuning(100e3, 240e3)
    samples = noise(800_000, rng)
    samples[1000], samples[300_000:400_000] = np.inf, 0
    finder, plain = search.ShiftSearch(plan, tuning), Downconverter(plan, tuning)
    early = finder.push(samples)
    assert len(early) > (800_000 - 240_000 - 2**16) / 2.4
    whole = np.concatenate([plain.push(samples), plain.flush()])
    assert np.array_equal(np.concatenate([early, finder.flush()]), whole, equal_nan=True)
    assert finder.found_hz is None


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_noise_of_any_level_scores_as_stated(level, rng):
    scan = PreambleScan(burst_format(lowpapr.load_plan("balanced")).preamble, Tuning(2e6, 2e6))
    sightings = scan.push(noise(1 << 20, rng) * np.float32(level), 10)
    assert 0.3 < len(sightings) / (2 * 2**20 * np.exp(-10)) < 1.5
