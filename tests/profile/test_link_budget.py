"""The estimates of `lowpapr plan`, against theory and against the real link."""

import math

import numpy as np
import pytest
import scipy.stats
from gnuradio.lowpapr import load_plan, make_code
from gnuradio.lowpapr.profile.code_snr import packet_snr_db
from gnuradio.lowpapr.profile.link_budget import link_budget

from support.channel import mean_power, random_packets, receive, transmit
from support.codes import noise


def test_endless_packets_need_the_limit_of_qpsk_and_the_stated_gap():
    """At rate 1/2, binary signalling needs an Eb/N0 of 0.19 dB, which for QPSK is the SNR."""
    assert packet_snr_db(make_code("uncoded"), 0.5, 10**12) == pytest.approx(0.19 + 0.4, abs=0.1)


@pytest.mark.parametrize("bits", [800, 8000])
def test_packets_with_no_outer_code_match_the_closed_form(bits):
    exact_db = 20 * math.log10(scipy.stats.norm.isf(0.01 / bits))
    assert packet_snr_db(make_code("uncoded"), None, bits) == pytest.approx(exact_db, abs=0.4)


@pytest.mark.parametrize(
    "mode",
    [
        {"code": "dft-spread", "fec": "1/2"},
        {"code": {"family": "dft-spread", "order": 16}, "fec": "3/4"},
        {"code": {"m": 5}},
    ],
    ids=str,
)
def test_the_link_works_just_above_the_estimate_and_fails_below_it(mode, rng):
    plan = load_plan({"version": 2, **mode})
    samples = np.concatenate(transmit(plan, random_packets(20, 200, rng)))
    needed_db = link_budget(plan, 200).snr_db

    def delivered(snr_db):
        power = mean_power(samples) * 128 / 64 * 10 ** (-snr_db / 10)
        return len(receive(plan, samples + noise(samples.shape, rng, power)))

    assert delivered(needed_db + 1) >= 19
    assert delivered(needed_db - 2.5) <= 10
