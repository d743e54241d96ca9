"""The key ``aclr``, against SciPy's spectrum of the real bursts."""

import json

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, load_plan
from gnuradio.lowpapr.cli import main
from gnuradio.lowpapr.profile.loader import with_mask
from gnuradio.lowpapr.spectrum.band import occupied_subcarriers
from gnuradio.lowpapr.spectrum.leakage import plan_aclr_db

from support.amplifiers import aclr_db, bursts


def measured_db(plan, rng):
    carriers, samples = occupied_subcarriers(plan), bursts(plan, rng, 6, 500, 4)[1]
    centre = (carriers[0] + carriers[-1]) / 2 / plan.fft_len / 4
    samples = samples * np.exp(-2j * np.pi * centre * np.arange(len(samples)))
    return aclr_db(samples, (carriers[-1] - carriers[0] + 1) / plan.fft_len / 4)


def asking(name, aclr):
    profile = load_plan(name).to_profile()
    profile["mask"]["aclr"] = aclr
    return load_plan(profile)


@pytest.mark.parametrize("name", ["default", "uncoded", "balanced", "golay-fec", "notched"])
def test_a_plans_own_figure_is_that_of_its_bursts(name, rng):
    assert plan_aclr_db(load_plan(name)) == pytest.approx(
        measured_db(load_plan(name), rng), abs=0.8
    )


@pytest.mark.parametrize("limit_db", [45, 60])
@pytest.mark.parametrize("name", ["default", "balanced", "golay-fec", "fastest"])
def test_the_limit_is_met_with_the_shortest_taper(name, limit_db, rng):
    plan = asking(name, f"{limit_db} dB")
    assert measured_db(plan, rng) >= limit_db
    assert plan.cp_len - plan.taper == 12
    assert load_plan(plan.to_profile()) == plan
    shorter = {"fft_len": 128, "cp_len": plan.cp_len - 1, "taper": plan.taper - 1}
    assert (
        plan_aclr_db(load_plan(load_plan(name).to_profile() | {"ofdm": shorter})) < limit_db + 1.2
    )


def test_a_limit_that_is_met_already_changes_nothing():
    assert asking("balanced", "-30 dBc").taper == 4


def test_in_version_2_the_code_has_no_say_in_the_taper():
    plans = [with_mask(name, {"aclr": 50}) for name in ("long-range", "golay-fec", "qam-golay-fec")]
    assert len({(plan.cp_len, plan.taper) for plan in plans}) == 1


def test_a_code_at_the_bands_edge_is_told_the_taper_that_it_needs():
    profile = {"version": 2, "code": {"m": 4}, "mask": {"aclr": 46}}
    with pytest.raises(InputError, match=r"leak more .* ofdm\.cp_len: 20 with ofdm\.taper: 8"):
        load_plan(profile)
    assert plan_aclr_db(load_plan(profile | {"ofdm": {"taper": 8}})) > 46


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        ({"aclr": 0}, "mask.aclr: must be above 0"),
        ({"aclr": "45 dBm"}, "mask.aclr: .* use dB"),
        ({"aclr": 90, "carriers": [[1, 8]]}, "out of reach, since the longest taper gives"),
    ],
)
def test_a_bad_limit_is_explained(mask, cause):
    with pytest.raises(InputError, match=cause):
        load_plan({"version": 2, "code": "dft-spread", "mask": mask})


def test_plan_prints_it_and_measure_holds_a_recording_to_it(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quiet.yml").write_text("version: 1\nmask: {aclr: 50 dB}\n")
    (tmp_path / "data").write_bytes(np.random.default_rng(0).bytes(1000))
    assert main(["plan", "quiet.yml"]) == 0
    assert "with no amplifier; the mask asks for 50 dB" in capfd.readouterr().out
    for profile, status in (("quiet.yml", 0), ("default", 1)):
        assert main(["tx", "data", "--profile", profile, "-o", "sent.cf32"]) == 0
        capfd.readouterr()
        assert main(["measure", "sent.cf32", "--profile", "quiet.yml", "--json"]) == status
        assert "adjacent channel" in json.dumps(json.loads(capfd.readouterr().out))
