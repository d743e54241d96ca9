"""Version 2 profiles in the lab, as whole links and as codes alone."""

import json

import numpy as np
import pytest
from gnuradio.lowpapr.lab.catalogue import Entry
from gnuradio.lowpapr.lab.runner.sampling import gather_peaks
from gnuradio.lowpapr.lab.runner.trials import Setup, Trial, run_trial
from gnuradio.lowpapr.profile.loader import load_plan

from support.lab import drive, setup_of

PROFILES = {
    "no outer code": {"code": {"family": "dft-spread", "order": 4}, "fec": "none", "peak": 4},
    "spare subcarriers": {"code": {"family": "golay", "m": 5}, "fec": "3/4", "peak": 2.5},
    "zero chips": {
        "code": {"family": "sparse", "m": 5, "restricted": [3], "order": 4},
        "fec": "3/4",
    },
}


def lost(setup, packets, ebn0_db):
    return run_trial(Trial("errors", setup, 0, packets, ebn0_db))[1]


@pytest.mark.parametrize("sync", ["whole", "ideal"])
@pytest.mark.parametrize("name", PROFILES)
def test_each_kind_of_profile_delivers_at_a_good_snr_and_not_at_a_bad_one(name, sync):
    setup = Setup(Entry(name, sync, json.dumps({"version": 2} | PROFILES[name])))
    assert (lost(setup, 5, 30), lost(setup, 5, -3)) == (0, 5)


@pytest.mark.parametrize("sync", ["whole", "ideal"])
@pytest.mark.parametrize("name", ["balanced", "fastest"])
def test_the_lab_sees_the_limiters_peak(name, sync):
    peaks = drive(gather_peaks(setup_of(name, sync), 1000))
    assert peaks.level_db(0.01) == pytest.approx(load_plan(name).peak_db, abs=0.4)


def test_all_bursts_of_a_batch_have_one_length():
    for size in range(8, 13):
        link = setup_of("long-range", "whole", packet_size=size).link
        assert len(link.transmit([bytes(size)] * 100)) == 100 * link.duration


def test_the_outer_code_helps_behind_golay_codewords():
    assert lost(setup_of("golay-fec"), 60, 2.0) < 3
    assert lost(setup_of("default"), 60, 2.0) > 7


def test_the_receiver_counts_an_amplifiers_error_as_noise():
    """Taken for clean, these symbols would give ratios so large that the decoder could not work."""
    setup = setup_of("plain-16qam-1/2", amplifier="soft-limiter", backoff_db=0.0)
    assert lost(setup, 30, 40) == 0
    assert np.log10(run_trial(Trial("distortion", setup, 0, 10))["error"]) > -1.5
