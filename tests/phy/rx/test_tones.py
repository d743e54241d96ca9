"""Steady tones on a burst's subcarriers."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.rx.front_end import FrontEnd

from support import front_end_reference as reference
from support.channel import add_noise, mean_power, noise_power, random_packets, receive, transmit
from support.preambles import FOUR_PIECES, find, make_preamble, make_stream, missed, tone

PREAMBLE = make_preamble()
BURST_LEN, BURST_POWER = 1440, 0.5
TONES = {
    "on a subcarrier": [(10, 5)],
    "between two": [(-7.5, 5)],
    "weak": [(3.3, -3)],
    "strong": [(20.4, 15)],
    "near DC": [(0.6, 10)],
    "two": [(-20.2, 15), (7, 5)],
    "two close ones": [(5, 10), (5.7, 10)],
}


def tones(name, count):
    return sum(tone(PREAMBLE, count, *each) for each in TONES[name])


def errors_db(clean, interference, starts):
    """What cleaning leaves of the interference in each burst, relative to the burst."""
    front_end = FrontEnd(PREAMBLE)
    syncs = front_end.push(clean + interference)
    errors = []
    for start in starts.astype(int):
        sync = next(sync for sync in syncs if abs(sync.centre - start) < 8)
        error = front_end.samples_of(sync).span(start, BURST_LEN) - clean[start:][:BURST_LEN]
        errors.append(10 * np.log10(mean_power(error) / BURST_POWER + 1e-20))
    return np.array(errors)


@pytest.mark.parametrize("name", TONES)
def test_less_than_a_subcarrier_is_left_of_tones(name, rng):
    clean, starts, _ = make_stream(PREAMBLE, 20, 20, rng)
    errors = errors_db(clean + 1, tones(name, len(clean)), starts)
    one_subcarrier_db = -18
    assert errors[0] < one_subcarrier_db + 5  # it has no samples before it to learn from
    assert errors[1:].max() < one_subcarrier_db
    assert np.median(errors) < one_subcarrier_db - 10


@pytest.mark.parametrize("change", ["drift", "phase noise", "starts", "ends"])
def test_a_changing_tone_is_followed(change, rng):
    clean, starts, _ = make_stream(PREAMBLE, 20, 20, rng)
    time = np.arange(len(clean))
    factor = {
        "drift": np.exp(1j * np.pi * 1000 * (time / 2e6) ** 2),  # 1 kHz/s at 2 MS/s
        "phase noise": np.exp(1j * np.cumsum(rng.normal(0, np.sqrt(2 * np.pi / 2e6), len(time)))),
        "starts": time > starts[10] - 500,
        "ends": time < starts[10] - 500,
    }[change]
    errors = errors_db(clean, (tones("between two", len(time)) * factor).astype("c8"), starts)
    assert np.delete(errors, [0, 9]).max() < -15
    assert np.median(errors) < -21


@pytest.mark.parametrize("name", ["on a subcarrier", "strong", "near DC", "two"])
def test_bursts_are_found_deep_in_the_noise_under_tones(name, rng):
    samples, *truth = make_stream(PREAMBLE, 300, -4, rng)
    assert missed(PREAMBLE, find(PREAMBLE, samples + tones(name, len(samples))), *truth) <= 4


@pytest.mark.parametrize(
    "preamble",
    [
        PREAMBLE,
        make_preamble(FOUR_PIECES),
        make_preamble(range(-8, 8), 20, 32),
        make_preamble([-19, -2, 3, 20], 12),
        *(burst_format(lowpapr.load_plan(name)).preamble for name in ("default", "sparse")),
    ],
    ids=["version 2", "four pieces", "narrow", "four scattered", "default", "sparse"],
)
def test_a_clean_burst_is_left_as_it_is(preamble, rng):
    for snr_db, paths in [(60, 1), (60, 2), (60, 12), (0, 3)]:
        syncs = find(preamble, make_stream(preamble, 100, snr_db, rng, paths)[0])
        assert len(syncs) > 50
        assert not any(sync.canceller for sync in syncs)


@pytest.mark.parametrize("name", ["on a subcarrier", "between two", "near DC", "two"])
@pytest.mark.parametrize(
    "profile",
    [
        "default",
        "qam-golay-64",
        {"version": 2, "code": {"family": "golay", "m": 6}, "fec": "1/2"},
        {"version": 2, "code": {"family": "dft-spread", "order": 16}, "fec": "1/2", "peak": 4},
    ],
    ids=["default", "64-QAM Golay", "version 2 Golay", "version 2 16-QAM"],
)
def test_tones_cost_no_packet(profile, name, rng):
    plan, packets = lowpapr.load_plan(profile), random_packets(10, 100, rng)
    samples = np.concatenate(transmit(plan, packets))
    power = mean_power(samples)
    samples = samples + tones(name, len(samples)) * np.sqrt(power / BURST_POWER)
    assert receive(plan, add_noise(samples, noise_power(plan, power, 25), rng)) == packets


def test_cleaned_samples_are_the_same_however_they_are_cut(rng):
    samples = make_stream(PREAMBLE, 30, 10, rng)[0]
    samples += tones("two", len(samples))
    whole, pieces = FrontEnd(PREAMBLE), FrontEnd(PREAMBLE)
    sync = whole.push(samples)[10]
    first = position = sync.centre - whole.margin
    expected = whole.samples_of(sync).span(first, len(samples) - first)

    syncs, parts = [], []
    cuts = np.cumsum(rng.integers(0, 300, 1000))
    for piece in np.split(samples, cuts[cuts < len(samples)]):
        syncs += pieces.push(piece)
        if len(syncs) > 10:
            parts.append(pieces.samples_of(syncs[10]).span(position, pieces.end - position))
            position = pieces.end
        pieces.forget(pieces.end)
    assert np.array_equal(np.concatenate(parts), expected)


def test_the_canceller_equals_its_reference(rng):
    samples = make_stream(PREAMBLE, 10, 20, rng)[0]
    samples += tones("strong", len(samples)) + 0.5
    samples[-2000:] *= 2
    front_end = FrontEnd(PREAMBLE)
    sync = next(sync for sync in front_end.push(samples) if sync.centre > 9000)
    positions = np.array([found[0] for found in reference.detect(PREAMBLE, samples, 2.5)])
    position, reach = positions[abs(positions - sync.centre).argmin()], 192
    expected = reference.cancel_tone(
        PREAMBLE, samples, position - reach, PREAMBLE.length + 2 * reach, sync.centre
    )
    count = len(samples) - sync.centre - 128
    cleaned = front_end.samples_of(sync).span(sync.centre, count)
    np.testing.assert_allclose(cleaned, expected[sync.centre :][:count], atol=2e-3)
