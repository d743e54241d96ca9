"""Amplifiers and link tests as releases stored them. Never change these files."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.amplifiers.loader import load_amplifier
from gnuradio.lowpapr.lab.linktest.figures import Channels
from gnuradio.lowpapr.lab.linktest.listener import Listener
from gnuradio.lowpapr.lab.linktest.schedule import Setup
from gnuradio.lowpapr.lab.linktest.spreadsheet import read_steps
from gnuradio.lowpapr.spectrum.tuning import Tuning
from scipy.interpolate import CubicSpline

HERE = Path(__file__).parent
RAMP = np.linspace(0, 1.2, 64) * np.exp(0.3j * np.arange(64))
OUTPUTS = {
    "amplifier.json": [-0.2401 + 0.0783j, 0.5741 - 0.6819j, 0.2703 - 0.9991j],
    "amplifier-table.csv": [-0.2879 + 0.0383j, 0.8208 - 0.3652j, 0.8071 - 0.5904j],
    "gan": [-0.2361 + 0.0812j, 0.5441 - 0.697j, 0.2173 - 1.0033j],
    "cmos": [-0.2681 + 0.0382j, 0.8616 - 0.4478j, 0.7907 - 0.7003j],
}


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_amplifier_gives_the_same_samples(name):
    model = load_amplifier(HERE / "2.1" / name if "." in name else name)
    assert model(RAMP)[[10, 40, 60]] == pytest.approx(OUTPUTS[name], abs=2e-4)


def test_the_manuals_formula_reads_a_model_with_nothing_of_the_product():
    model = json.loads((HERE / "2.1" / "amplifier.json").read_text())
    x, y = RAMP / np.maximum(abs(RAMP) / model["highest_input"], 1), 0
    for branch in model["branches"]:
        gains = [complex(*pair) for pair in branch["gains"]]
        gains *= 2 if len(gains) == 1 else 1
        g = CubicSpline(np.linspace(0, model["highest_input"], len(gains)), gains)
        y += np.roll(x, branch["signal_delay"]) * g(abs(np.roll(x, branch["envelope_delay"])))
    assert y[[10, 40, 60]] == pytest.approx(OUTPUTS["amplifier.json"], abs=2e-4)
    assert (model["sample_rate_hz"], model["frequency_hz"], model["gain_db"]) == (5e5, 433.92e6, 0)


def test_a_limit_on_the_leakage_gives_the_same_taper():
    plan = lowpapr.load_plan(HERE / "2.1" / "aclr.yml")
    assert (plan.cp_len, plan.taper) == (21, 9)


@pytest.mark.parametrize(("release", "setup"), [("2.0", Setup()), ("2.1", Setup(2e6, 433.92e6, 3))])
def test_a_link_test_is_heard(release, setup):
    samples = np.concatenate(list(lowpapr.open_recording(HERE / release / "linktest.cs8").chunks()))
    listener = Listener(Tuning(2e6, 2e6), Channels())
    listener.push(samples, samples)
    (result,) = listener.finish()
    assert (result.step.profile, result.step.level_dbfs, result.packets_ok) == ("fast", -9, 1)
    assert listener.ended and listener.schedule.setup == setup


def test_a_link_tests_steps_can_be_compared_with():
    steps = read_steps(HERE / "2.1" / "linktest-steps.csv")
    assert [(step["level_dbfs"], step["saturated"]) for step in steps] == [(-20, False), (-6, True)]
