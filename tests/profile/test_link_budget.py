"""The estimates of `lowpapr plan`, against theory and against the real link."""

import csv
import math

import numpy as np
import pytest
import scipy.stats
from gnuradio.lowpapr import builtin_profiles, load_plan, make_code
from gnuradio.lowpapr.profile.code_snr import codeword_snr_db, packet_snr_db
from gnuradio.lowpapr.profile.link_budget import TOLERANCE_DB, link_budget

from support import ROOT
from support.channel import mean_power, random_packets, receive, transmit
from support.codes import noise, random_messages


def test_the_codeword_snr_matches_the_closed_form():
    """Uncoded BPSK on 16 carriers loses 1% of words at a bit error rate of Q(√(2·SNR))."""
    snr = 10 ** (codeword_snr_db(make_code("uncoded", m=4, order=2)) / 10)
    assert 0.005 < 1 - (1 - math.erfc(snr**0.5) / 2) ** 16 < 0.02


def test_the_codeword_snr_matches_a_plain_simulation(rng):
    code = make_code("qam-golay", m=4, order=16)
    bits = random_messages(code, 10_000, rng)
    received = code.encode(bits) + noise((len(bits), 16), rng, 10 ** (-codeword_snr_db(code) / 10))
    assert 0.005 < (code.decode(received) != bits).any(axis=1).mean() < 0.02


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
        {"version": 1, "code": {"family": "paterson", "m": 6}},
        {"code": {"family": "dft-spread", "order": 2}, "fec": "1/4"},  # the header sets the limit
        {"code": {"family": "qam-golay", "order": 16}, "fec": "1/3"},  # slips of phase do
        {"code": {"family": "golay", "order": 8}, "fec": "3/4", "pilots": 8},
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

    assert delivered(needed_db + TOLERANCE_DB) >= 19
    assert delivered(needed_db - 3) <= 10


@pytest.mark.parametrize("name", builtin_profiles())
def test_the_estimate_agrees_with_the_measured_chart(name):
    with open(ROOT / "docs" / "tradeoff.csv") as file:
        (row,) = (x for x in csv.DictReader(file) if (x["link"], x["sync"]) == (name, "whole"))
    budget, bits_per_hz = link_budget(load_plan(name), 100), float(row["bits_per_hz"])
    error_db = budget.snr_db - float(row["ebn0_db"]) - 10 * math.log10(bits_per_hz)
    assert budget.bits_per_hz == pytest.approx(bits_per_hz, rel=1e-4)
    # Few of this code's words have a neighbour at its least distance, so it does better.
    assert -TOLERANCE_DB < error_db < (1.5 if name == "near-golay-64" else TOLERANCE_DB)


@pytest.mark.parametrize(
    ("family", "order", "peaks_db"),
    [
        ("dft-spread", 4, [1.7, 2.0, 2.7, 4.2]),
        ("dft-spread", 64, [3.1, 4.0, 5.3, 7.0]),
        ("uncoded", 4, [1.9, 2.7, 3.8, 5.6]),
        ("golay", 4, [1.5, 1.5, 1.6, 1.7]),
    ],
)
def test_a_stored_profile_keeps_its_automatic_peak(family, order, peaks_db):
    profile = {"version": 2, "code": {"family": family, "order": order}, "peak": "auto"}
    plans = (load_plan(profile | {"fec": fec}) for fec in ("1/4", "1/2", "5/6", "none"))
    assert [plan.peak_db for plan in plans] == peaks_db
