"""Uncoded OFDM against the textbook."""

import numpy as np
import pytest
from gnuradio.lowpapr.lab.channel import Channel
from gnuradio.lowpapr.lab.runner import studies
from gnuradio.lowpapr.lab.runner.sampling import count_errors
from scipy.stats import norm

from support.lab import drive, uncoded_setup

Q = norm.sf


def psk(ebn0):
    return Q(np.sqrt(2 * ebn0))


def qam16(ebn0):
    d = np.sqrt(0.8 * ebn0)
    return (3 * Q(d) + 2 * Q(3 * d) - Q(5 * d)) / 4


def faded_psk(ebn0):
    return (1 - np.sqrt(ebn0 / (1 + ebn0))) / 2


def bit_error_rate(setup, ebn0_db, packets):
    tally = drive(count_errors(setup, ebn0_db, packets, packets))
    return tally.bit_error_rate(setup.link.payload_bits)


@pytest.mark.parametrize(
    ("order", "channel", "ebn0_db", "formula", "packets", "precision"),
    [
        (2, "awgn", 0, psk, 200, 0.02),
        (2, "awgn", 6, psk, 1000, 0.05),
        (4, "awgn", 4, psk, 500, 0.03),
        (16, "awgn", 8, qam16, 500, 0.03),
        (2, "rayleigh", 5, faded_psk, 2000, 0.07),
        (4, "multipath", 10, faded_psk, 2000, 0.07),
    ],
)
def test_bit_error_rate(order, channel, ebn0_db, formula, packets, precision):
    value, low, high = bit_error_rate(uncoded_setup(order, channel=channel), ebn0_db, packets)
    # Half as wide again as the 95% interval is three standard deviations.
    assert abs(value - formula(10 ** (ebn0_db / 10))) < 1.5 * (high - low) / 2
    assert (high - low) / 2 < precision * value


def test_a_receiver_that_knows_a_moving_channel_has_the_same_bit_error_rate():
    """But its errors are spread over many more packets than in a channel that holds still."""
    still, moving = (
        drive(count_errors(uncoded_setup(2, channel="rayleigh", doppler_hz=hz), 15, 800, 800))
        for hz in (None, 3000)
    )
    assert moving.bit_error_rate(832).value == pytest.approx(faded_psk(10**1.5), rel=0.15)
    assert moving.lost > 3 * still.lost


def test_an_amplifier_far_from_saturation_changes_nothing_but_the_peak():
    setup = uncoded_setup(16, amplifier="saleh", backoff_db=30)
    found = drive(studies.errors(setup, [8.0], 500, 500))[0].record()
    assert found["bit_error_rate"] == pytest.approx(qam16(10**0.8), rel=0.05)
    assert found["peak_ebn0_db"] == pytest.approx(38, abs=0.02)


def test_the_receiver_is_told_the_turn_of_a_tube():
    setup = uncoded_setup(4, amplifier="saleh", backoff_db=3)
    # The tube turns QPSK by some 15°, which alone would double the errors.
    assert psk(10**0.4) < bit_error_rate(setup, 4, 300).value < 1.8 * psk(10**0.4)


def test_the_search_finds_one_percent_loss():
    setup = uncoded_setup(4)
    found = drive(studies.tradeoff(setup, 40))[0].record()
    bit_errors = 1 - 0.99 ** (1 / setup.link.payload_bits)
    assert (
        found["ebn0_db_low"] < 10 * np.log10(norm.isf(bit_errors) ** 2 / 2) < found["ebn0_db_high"]
    )
    assert found["ebn0_db_high"] - found["ebn0_db_low"] < 0.5
    assert found["bits_per_hz"] == 2
    assert found["peak_ebn0_db"] == pytest.approx(found["ebn0_db"] + found["papr_db"])


def test_ccdf_follows_the_rate_of_level_crossings():
    (row,) = [
        r for r in drive(studies.ccdf(uncoded_setup(4), 10_000)) if r.figures["share"] == 0.01
    ]
    level = 10 ** (row.figures["papr_db"].value / 10)
    assert 64 * np.sqrt(np.pi / 3 * level) * np.exp(-level) == pytest.approx(0.01, rel=0.4)


def test_a_whole_link_meets_unknown_delays_phases_and_offsets(rng):
    bursts = np.zeros((200, 1024), np.complex64)
    bursts[:, 64:800] = np.hanning(736)
    received = Channel(0, rng, max_offset=3).carry(bursts, 64, 1e6).reshape(bursts.shape)
    power = np.abs(received) ** 2
    delays = power @ np.arange(1024) / power.sum(axis=1) - 431.5
    offsets = np.angle(received[:, 451] / received[:, 450]) / (2 * np.pi) * 64
    assert (delays.min(), delays.max()) == pytest.approx((0, 64), abs=2)
    assert np.abs(delays - delays.round()).max() > 0.4
    assert (offsets.min(), offsets.max()) == pytest.approx((-3, 3), abs=0.2)
    assert abs(received[:, 450].mean()) < 0.2
