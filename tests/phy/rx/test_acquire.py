"""Detection and acquisition."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels import rx_stages as kernel
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.receiver import THRESHOLDS, kernel_preamble

from support import acquisition_reference as reference
from support.codes import noise
from support.preambles import FOUR_PIECES, find, make_preamble, make_stream, missed, tone

PREAMBLES = {
    **{name: burst_format(lowpapr.load_plan(name)).preamble for name in ("default", "wifi")},
    "version 2": make_preamble(),
    "four pieces": make_preamble(FOUR_PIECES),
    "narrow": make_preamble(range(-8, 8), 20, 32, 8),
    "odd sizes": make_preamble(range(-35, 36), 5, 75, 7),
}


@pytest.mark.parametrize("name", PREAMBLES)
def test_the_detector_equals_its_reference(name, rng):
    preamble = PREAMBLES[name]
    samples = make_stream(preamble, 8, 0, rng)[0] + 3
    samples[5000:] += tone(preamble, len(samples) - 5000, 4.3, 10)
    found = kernel.Detector(kernel_preamble(preamble), 2.2).scan(np.pad(samples, (99, 0)), -99)
    assert len(found) >= 8
    np.testing.assert_allclose(found, list(reference.detect(preamble, samples, 2.2)), atol=1e-4)


@pytest.mark.parametrize("name", PREAMBLES)
@pytest.mark.parametrize(("snr_db", "paths"), [(-4, 1), (10, 4)])
def test_acquisition_equals_its_reference(name, snr_db, paths, rng):
    preamble = PREAMBLES[name]
    samples = make_stream(preamble, 16, snr_db, rng, paths)[0] + 1j
    expected = reference.find_bursts(preamble, samples, THRESHOLDS[preamble.plan.version])
    assert len(expected) >= 6  # version 1 misses a third at -4 dB
    np.testing.assert_allclose(find(preamble, samples), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "snr_db", "paths", "count", "most"),
    [
        ("version 2", -4, 1, 3000, 9),
        ("version 2", -5, 1, 1000, 25),
        ("version 2", -4, 4, 1000, 8),
        ("four pieces", -4, 1, 1000, 5),
        ("narrow", -4, 1, 300, 3),
    ],
)
def test_version_2_is_found_deep_in_the_noise(name, snr_db, paths, count, most, rng):
    """The limits leave room around the rates of benchmarks/acquisition.py.

    All bursts of a stream share one error of the limiter, so the count varies more than by chance.
    """
    preamble = PREAMBLES[name]
    samples, *truth = make_stream(preamble, count, snr_db, rng, paths)
    syncs = find(preamble, samples)
    assert missed(preamble, syncs, *truth) <= most
    assert len(syncs) < count * (4 if name == "narrow" else 1.05)


def test_a_thousand_subcarriers_in_echoes(rng):
    preamble = make_preamble(range(-500, 500), 4, 2048, 256)
    samples, starts, offsets = make_stream(preamble, 20, -8, rng, paths=3)
    assert missed(preamble, find(preamble, samples), starts, offsets) == 0


@pytest.mark.parametrize("longest_cut", [3, 5000])
def test_syncs_are_the_same_however_the_stream_is_cut(longest_cut, rng):
    preamble = PREAMBLES["version 2"]
    samples = make_stream(preamble, 10 if longest_cut < 10 else 200, -4, rng)[0]
    cuts = np.cumsum(rng.integers(0, longest_cut + 1, len(samples)))
    found = find(preamble, samples, cuts[cuts < len(samples)])
    assert len(found) >= 10
    assert found == find(preamble, samples)


@pytest.mark.parametrize("noise_power", [0, 0.01])
@pytest.mark.parametrize("subcarrier", [0, 9.5, 50.2], ids=["DC", "in band", "outside"])
def test_dc_or_a_tone_makes_few_candidates(subcarrier, noise_power, rng):
    preamble, count = PREAMBLES["default"], 1 << 18
    samples = tone(preamble, count, subcarrier, 5) + noise(count, rng, noise_power)
    finder = kernel.BurstFinder(kernel_preamble(preamble), THRESHOLDS[1])
    assert len(finder.scan(np.pad(samples, (2000, 0)), -2000)) <= 4
    assert finder.candidates() < 40  # of 4,096 hops


def test_samples_that_are_gone_are_an_error():
    detector = kernel.Detector(kernel_preamble(PREAMBLES["default"]), 3)
    with pytest.raises(ValueError, match="are needed, but only 10 to 510"):
        detector.scan(np.zeros(500), 10)
