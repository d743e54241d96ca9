"""The whole link in moving channels, and beside other signals."""

import numpy as np
import pytest
from gnuradio import blocks, channels, lowpapr
from gnuradio.lowpapr.channel.fading import Fading
from gnuradio.lowpapr.channel.tap_file import find_taps
from gnuradio.lowpapr.phy.receiver import Receiver

from support import channel, run_chain
from support.channel import add_noise, mean_power, random_packets, transmit
from support.neighbours import RATE_HZ, arrived, arrived_beside, neighbour


def faded(plan, bursts, name, doppler_hz, snr_db, rng):
    taps = find_taps(name).with_doppler(doppler_hz)
    power = channel.noise_power(plan, mean_power(bursts[0]), snr_db)
    bursts = [Fading(taps, plan.sample_rate_hz, rng).carry(np.pad(b, (0, 40))) for b in bursts]
    return add_noise(channel.shift(channel.join(bursts, rng), 1.3 / plan.fft_len), power, rng)


@pytest.mark.parametrize(
    ("profile", "snr_db", "name", "doppler_hz", "count", "least"),
    [
        ("long-range", 8, "etu", 150, 30, 27),
        ("balanced", 12, "eva", 150, 60, 55),
        ("balanced", 12, "etu", 5, 60, 55),
        ("fast", 20, "eva", 150, 100, 92),
        ("fast", 20, "etu", 70, 100, 95),
        ("golay-fec", 8, "eva", 70, 20, 16),
        ("golay-fec", 15, "eva", 300, 20, 16),
        ("default", 25, "eva", 70, 20, 18),
        ("qam-golay-fec", 15, "eva", 70, 15, 12),
        ("mobile", 12, "etu", 300, 60, 57),
    ],
)
def test_packets_cross_a_moving_channel(profile, snr_db, name, doppler_hz, count, least, rng):
    """The limits leave room for chance around the figures of benchmarks/moving_channels.py."""
    plan, packets = lowpapr.load_plan(profile), random_packets(count, 1000, rng)
    samples = faded(plan, transmit(plan, packets), name, doppler_hz, snr_db, rng)
    assert arrived(plan, samples, packets) >= least


def test_mobile_carries_0_7_bits_a_second_and_hertz_and_balanced_hears_it(rng):
    packets = random_packets(2, 1000, rng)
    bursts = transmit(lowpapr.load_plan("mobile"), packets)
    assert 8000 / len(bursts[0]) * 128 / 64 >= 0.7
    assert arrived(lowpapr.load_plan("balanced"), np.concatenate(bursts), packets) == 2


def test_gnu_radios_own_fading_block(rng):
    plan, packets = lowpapr.load_plan("balanced"), random_packets(20, 1000, rng)
    sent = np.concatenate(transmit(plan, packets))
    delays, amplitudes = [4.0, 4.7, 6.2, 8.4], [0.7, 0.6, 0.3, 0.2]
    fader = channels.selective_fading_model(8, 100 / RATE_HZ, False, 0, 1, delays, amplitudes, 16)
    sink = blocks.vector_sink_c()
    run_chain(blocks.vector_source_c(np.pad(sent, (0, 50))), fader, sink)
    samples = np.array(sink.data(), np.complex64)
    levels = np.mean(abs(samples[: len(sent) // 1000 * 1000].reshape(-1, 1000)) ** 2, axis=1)
    assert levels.max() > 10 * levels.min()
    power = channel.noise_power(plan, mean_power(samples), 15)
    assert arrived(plan, add_noise(samples, power, rng), packets) >= 19


@pytest.mark.parametrize("longest_cut", [300, 70_000])
def test_fading_and_a_neighbour_give_the_same_however_the_stream_is_cut(longest_cut, rng):
    plan = lowpapr.load_plan("balanced")
    samples = faded(plan, transmit(plan, random_packets(12, 600, rng)), "eva", 150, 7, rng)
    samples += neighbour("keyed", 750e3, len(samples), rng) * np.float32(10)
    whole, pieces = Receiver(plan), Receiver(plan)
    cuts = np.cumsum(rng.integers(0, longest_cut, 3 * len(samples) // longest_cut))
    heard = [found for piece in np.split(samples, cuts) for found in pieces.push(piece)]
    assert heard == whole.push(samples)
    assert len(heard) > 6


@pytest.mark.parametrize("profile", ["default", "golay-fec", "fast"])
@pytest.mark.parametrize(
    ("kind", "centre_hz"), [("fm", 580e3), ("keyed", -750e3), ("rare", 750e3), ("wide", 700e3)]
)
def test_a_neighbour_outside_the_band_may_be_40_db_stronger(profile, kind, centre_hz, rng):
    assert arrived_beside(profile, kind, centre_hz, 40, rng) >= 19


@pytest.mark.parametrize(
    ("profile", "level_db"), [("default", 10), ("golay-fec", 20), ("fast", 20)]
)
@pytest.mark.parametrize(("kind", "centre_hz"), [("fm", 100e3), ("fsk", -203e3), ("fm", 0)])
def test_a_narrow_signal_inside_the_band(profile, level_db, kind, centre_hz, rng):
    assert arrived_beside(profile, kind, centre_hz, level_db, rng) >= 19


@pytest.mark.parametrize("profile", ["default", "qam-golay-64", "golay-fec", "fast"])
@pytest.mark.parametrize(("centre_hz", "level_db"), [(156e3, 5), (-117e3, -6), (9e3, 15)])
def test_a_steady_tone_costs_no_packet(profile, centre_hz, level_db, rng):
    assert arrived_beside(profile, "tone", centre_hz, level_db, rng, snr_db=25) == 20


@pytest.mark.parametrize("profile", ["default", "qam-golay-16", "uncoded", "balanced"])
def test_sparks_30_db_stronger(profile, rng):
    assert arrived_beside(profile, "sparks", 0, 30, rng) >= 19


def test_a_narrow_payload_is_not_taken_for_an_interferer(rng):
    narrow = lowpapr.load_plan({"version": 2, "code": {"family": "golay", "m": 2}})
    packets = random_packets(3, 40, rng)
    samples = add_noise(np.concatenate(transmit(narrow, packets)), 1e-4, rng)
    assert arrived(lowpapr.load_plan("balanced"), samples, packets) == 3
