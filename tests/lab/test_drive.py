"""Measured amplifiers in the lab, and the comparison at equal leakage."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.lowpapr.channel.fading import gaussian
from gnuradio.lowpapr.lab.amplifier import make_stage, resample
from gnuradio.lowpapr.lab.runner import studies
from gnuradio.lowpapr.lab.runner.drive import tradeoff_within
from gnuradio.lowpapr.lab.sweep import Sweep

from support.lab import drive, setup_of


def within(name, aclr_db, sync="ideal", **conditions):
    sweep = Sweep("tradeoff", [name], sync, packet_size=16, aclr_db=aclr_db, **conditions)
    (setup,) = sweep.setups()
    (row,) = drive(tradeoff_within(setup, aclr_db, 5))
    return row.setup, row.record()


def figures(setup, **changes):
    return drive(studies.distortion(replace(setup, **changes)))[0].record()


def test_a_link_is_driven_as_hard_as_the_limit_allows():
    setup, row = within("plain-qpsk-1/2", 30)
    assert row["aclr_db"] >= 30 > -figures(setup, backoff_db=setup.backoff_db - 0.1)["leakage_db"]
    assert row["papr_db"] == pytest.approx(figures(setup)["output_backoff_db"])


def test_a_link_that_distortion_would_stop_is_driven_more_softly():
    _, row = within("plain-64qam-2/3", 12, amplifier="soft-limiter")
    assert row["aclr_db"] > 18
    assert row["peak_ebn0_db"] < 18.8  # what it needs when no peak is clipped


def test_a_baseline_gets_its_best_clipping_level():
    (setup,) = Sweep("tradeoff", ["clipped-16qam-1/2"], "ideal", 16, aclr_db=30).setups()
    (row,) = drive(tradeoff_within(replace(setup, entry=replace(setup.entry, clip_db=-1)), 30, 5))
    assert 2 <= row.record()["clip_db"] <= 7


def test_a_whole_link_gets_the_taper_that_the_limit_needs():
    setups = Sweep("tradeoff", ["balanced", "default", "framed-qpsk-1/2"], "whole", aclr_db=45)
    for setup in setups.setups():
        assert figures(setup, backoff_db=30)["leakage_db"] < -52


def test_a_limit_that_cannot_be_met_gives_an_empty_row():
    _, row = within("balanced", 60, amplifier=lambda x: x / (abs(x) + 1e-9))
    assert math.isnan(row["backoff_db"])
    assert math.isnan(row["peak_ebn0_db"])


@pytest.mark.parametrize("name", ["gan", "cmos", "saleh"])
def test_predistortion_lowers_the_leakage_at_the_same_output(name):
    setup = setup_of("balanced", amplifier=name, backoff_db=4.0, packet_size=16)
    bent = figures(setup)
    straight = figures(setup, amplifier=make_stage(name, predistort=True))
    assert straight["output_backoff_db"] == pytest.approx(4, abs=0.3)
    assert straight["output_backoff_db"] < bent["output_backoff_db"] + 0.3
    assert straight["leakage_db"] < bent["leakage_db"] - 6


def test_a_delay_in_the_amplifier_is_no_error():
    setup = setup_of("plain-qpsk-1/2", amplifier=lambda x: np.roll(x, 1, axis=1), backoff_db=0.0)
    assert figures(setup)["evm_db"] < -60


@pytest.mark.parametrize("name", ["rapp", "gan"])
def test_a_stream_is_amplified_as_one_long_row_is(name, rng):
    stage, signal = make_stage(name), np.pad(resample(gaussian(rng, (19_500,), 0.1), 39_000), 500)
    whole = resample(stage.amplify(signal, 0.5, 4), len(signal))
    pieces = np.concatenate(list(stage.stream(np.split(signal, [1, 20_000]), 0.5)))
    assert np.abs(pieces[: len(signal)] - whole).max() < 0.02
