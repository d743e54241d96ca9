"""Real bursts, seen through SciPy's Welch estimate, against computed spectra and masks."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from gnuradio.lowpapr import InputError, load_plan
from gnuradio.lowpapr.measure.emission import check_emission
from gnuradio.lowpapr.measure.pmepr import papr_db
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.loader import builtin_profiles
from gnuradio.lowpapr.spectrum.plan_density import payload_density, white_density

CODES = [
    {"family": "golay"},
    {"family": "qam-golay"},
    {"family": "reed-muller", "r": 1},
    {"family": "reed-muller", "r": 3, "users": 3},
    {"family": "rudin-shapiro", "radix": 3},
    {"family": "sparse"},
]


def send(plan, rng, size=1000, count=4):
    packets = [Packet(rng.bytes(size), sequence) for sequence in range(count)]
    return Transmitter(plan).bursts(packets, gap=37)


def welch(plan, samples, bins_a_carrier=8):
    return scipy.signal.welch(
        samples,
        plan.sample_rate_hz,
        nperseg=int(bins_a_carrier * plan.fft_len),
        return_onesided=False,
        detrend=False,
    )


def relative_db(plan, samples):
    frequencies, density = welch(plan, samples)
    in_band = np.isin(np.round(frequencies / plan.spacing_hz), plan.used_carriers)
    return frequencies, 10 * np.log10(density / density[in_band].mean())


def depth_db(plan, samples):
    frequencies, level_db = relative_db(plan, samples)
    [notch] = plan.mask.notches
    return -level_db[abs(frequencies - notch.center_hz) <= notch.width_hz / 2].max()


def random_notch(code, rng, depth, half=48):
    notch = {"center": rng.uniform(-4e5, 4e5), "width": rng.uniform(3e4, 2e5), "depth": depth}
    mask = {"carriers": [[-half, -1], [1, half]], "notches": [notch]}
    return load_plan({"version": 1, "code": code, "mask": mask})


def breaches(plan, samples, bins_a_carrier=8):
    segments = check_emission(plan, *welch(plan, samples, bins_a_carrier))
    return [s for s in segments if s.margin_db is not None and s.margin_db < 0]


def with_tone(plan, samples, offset_hz, level_db):
    """Add a tone of `level_db` against the power of one carrier."""
    power = np.mean(abs(samples) ** 2) / len(plan.used_carriers) * 10 ** (level_db / 10)
    time = np.arange(len(samples)) / plan.sample_rate_hz
    return samples + power**0.5 * np.exp(2j * np.pi * offset_hz * time)


@pytest.mark.slow
@pytest.mark.parametrize("code", CODES, ids=str)
def test_long_and_empty_packets_show_the_requested_depth(code, rng):
    for depth in (20, 30, 50):
        plan = random_notch(code, rng, depth)
        for samples in (send(plan, rng, 500, 4), send(plan, rng, 0, 40)):
            assert depth_db(plan, samples) >= depth
            assert breaches(plan, samples) == []


def test_a_notch_of_30_db_costs_golay_bursts_little_peak(rng):
    for plan in [load_plan("notched"), *(random_notch("golay", rng, 30, 60) for _ in range(8))]:
        assert depth_db(plan, send(plan, rng)) >= 30
        for size in (0, 500):
            assert papr_db(Transmitter(plan).bursts([Packet(rng.bytes(size))])) <= 3.4


@pytest.mark.parametrize("name", ["default", "notched", "reed-muller", "sparse-notched"])
def test_the_computed_spectrum_is_the_transmitted_one(name, rng):
    plan = load_plan(name)
    level_db = np.fft.fftshift(relative_db(plan, send(plan, rng, 4000, 3))[1])
    computed_db = 10 * np.log10(payload_density(plan))
    error_db = (level_db - computed_db)[computed_db > -50]
    assert np.sqrt(np.mean(error_db**2)) < 0.6


def test_carriers_of_unequal_power_are_not_taken_for_white():
    plan = load_plan({"version": 1, "code": {"family": "reed-muller", "r": 1, "users": 3}})
    assert payload_density(plan).max() > 5 * white_density(plan).max()


@pytest.mark.parametrize("name", builtin_profiles())
def test_our_own_bursts_pass_at_any_resolution(name, rng):
    plan = load_plan(name)
    for samples in (send(plan, rng, 300, 4), send(plan, rng, 0, 20), send(plan, rng, 40, 1)):
        for bins in (1, 2.7, 8):
            assert breaches(plan, samples, bins) == []


@pytest.mark.parametrize("bins", [4, 8, 64])
@pytest.mark.parametrize(
    ("name", "offset_hz", "limit_db", "segment"),
    [("notched", 101e3, -30, "notch"), ("dc-null", -900e3, -30, "limit")],
)
def test_a_tone_is_judged_alike_at_any_resolution(name, offset_hz, limit_db, segment, bins, rng):
    plan = load_plan(name)
    samples = send(plan, rng)
    assert breaches(plan, with_tone(plan, samples, offset_hz, limit_db - 3), bins) == []
    [found] = breaches(plan, with_tone(plan, samples, offset_hz, limit_db + 3), bins)
    assert found.name == segment
    assert found.low_hz < offset_hz < found.high_hz
    assert found.margin_db == pytest.approx(-3, abs=1)


def test_real_faults_are_breaches(rng):
    plan = load_plan("notched")
    samples = send(plan, rng)
    clipped = samples / np.maximum(abs(samples) / (0.6 * abs(samples).max()), 1)
    untapered = send(replace(plan, taper=0), rng)
    for faulty in (clipped, untapered):
        assert [segment.name for segment in breaches(plan, faulty)] == ["notch"]
    narrow = load_plan({"version": 1, "code": "golay", "mask": {"carriers": [[-32, 29]]}})
    assert [segment.low_hz for segment in breaches(narrow, send(load_plan(), rng))] == [468_750]


def test_what_the_spectrum_cannot_show_is_unmeasured(rng):
    plan = load_plan("wifi")
    frequencies, density = welch(plan, send(plan, rng))
    segments = check_emission(plan, frequencies, density)
    for segment in segments:
        assert (segment.margin_db is None) == (segment.low_hz < -10e6 or segment.high_hz > 10e6)
    limits = [segment.low_hz / 1e6 for segment in segments if segment.name == "limit"]
    assert limits == [-np.inf, -30, -20, -11, -10, -9, 9, 10, 11, 20, 30]
    assert {s.margin_db for s in check_emission(plan, frequencies, 0 * density)} == {None}
    with pytest.raises(InputError, match="not decibels"):
        check_emission(plan, frequencies, 10 * np.log10(density))


@pytest.mark.parametrize(
    "mode",
    [
        {"code": "dft-spread", "fec": "1/2"},
        {"code": {"family": "dft-spread", "order": 2}, "fec": "1/4"},
        {"code": {"m": 4}, "fec": "3/4", "peak": "auto"},
        {"code": {"family": "reed-muller", "r": 1}},
    ],
    ids=str,
)
def test_every_mode_of_version_2_keeps_a_notch_of_35_db(mode, rng):
    for _ in range(2):
        notch = {"center": rng.uniform(-4e5, 4e5), "width": rng.uniform(3e4, 2e5), "depth": 35}
        plan = load_plan({"version": 2, "mask": {"notches": [notch]}, **mode})
        for samples in (send(plan, rng, 500, 4), send(plan, rng, 0, 40)):
            assert depth_db(plan, samples) >= 35


@pytest.mark.parametrize("carriers", [[[-15, 48]], [[-3, 60]], [[-64, 63]]], ids=str)
def test_version_2_keeps_its_peak_on_a_mask_that_reaches_the_edge(carriers, rng):
    plan = load_plan({"version": 2, "mask": {"carriers": carriers}})
    assert papr_db(Transmitter(plan).bursts([Packet(rng.bytes(500))])) <= 3.4
