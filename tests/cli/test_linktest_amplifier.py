"""Learning an amplifier from a link test, predistorting the next, and the receiver's noise."""

import contextlib
import json
import math

import numpy as np
import pytest
import scipy.signal
from gnuradio.lowpapr import InputError, open_recording
from gnuradio.lowpapr.amplifiers.loader import load_amplifier
from gnuradio.lowpapr.channel.amplifier import Amplifier
from gnuradio.lowpapr.lab.linktest.results import Limits, highest_steps
from gnuradio.lowpapr.lab.linktest.spreadsheet import parse_steps, read_steps
from hypothesis import given
from hypothesis import strategies as st

from support.amplifiers import error_db
from support.codes import noise
from support.radio import call, virtual


@pytest.fixture
def linktest(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, status=0):
        capsys.readouterr()
        run.warnings = call("linktest", *words.split(), "--json", status=status)
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.slow
def test_a_first_test_gives_the_model_with_which_a_second_passes(linktest, air, tmp_path):
    (tmp_path / "quiet.yml").write_text(
        "version: 2\ncode: dft-spread\nfec: 1/2\npeak: 2.2 dB\nmask: {aclr: 60 dB}\n"
    )
    tuning = "--radio-rate 5M --shift 300k"
    radio = f"--device {virtual(air, amplifier='saleh')} --freq 433M --gain 6 {tuning}"
    linktest(f"tx uncoded quiet.yml --levels=-9,-5 --packets 4 {radio}")
    first = linktest(f"rx {air} {tuning} --min-aclr 45 --fit pa.json --csv first.csv", status=1)
    model, amplitudes = load_amplifier("pa.json"), np.linspace(0, 1, 50)
    assert first["fit"]["nmse_db"] < -45 and first["fit"]["saturated"]
    assert (model.sample_rate_hz, model.frequency_hz, model.gain_db) == (5e6, 433e6, 6)
    assert error_db(model(amplitudes[:, None])[:, 0], Amplifier("saleh")(2 * amplitudes)) < -45
    assert first["highest_level_dbfs"]["quiet.yml"] is None

    linktest(f"tx quiet.yml --levels=-5,-3 --packets 4 --predistort pa.json {radio}")
    assert linktest.warnings == ""
    flags = "--min-aclr 45 --compare first.csv --plot both.svg --fit again.json"
    second = linktest(f"rx {air} {tuning} {flags}", status=1)
    assert second["highest_level_dbfs"] == {"quiet.yml": -3}
    assert second["steps"][1]["received_dbfs"] == pytest.approx(-3, abs=0.15)
    assert "was predistorted" in second["fit"]["problem"]
    assert not (tmp_path / "again.json").exists()
    picture = (tmp_path / "both.svg").read_text()
    assert "quiet.yml (predistorted)" in picture and "uncoded (earlier)" in picture

    louder = radio.replace("--gain 6", "--gain 9")
    linktest(f"tx quiet.yml --levels=-5 --packets 1 --predistort pa.json {louder}")
    assert "used at 9 dB" in linktest.warnings


def test_steps_that_were_saturated_at_another_rate_teach_too(linktest):
    linktest("tx uncoded --levels=-5 --packets 6 --swap-iq --radio-rate 3M -o sent.cf32")
    sent = np.fromfile("sent.cf32", np.complex64)
    sent = scipy.signal.resample(sent[: len(sent) // 3 * 3], len(sent) // 3 * 4)
    Amplifier("rapp", 2)(1.5 * sent).tofile("heard.cf32")
    report = linktest("rx heard.cf32 --radio-rate 4M --swap-iq --fit pa.json")
    assert report["steps"][0]["saturated"] and report["fit"]["nmse_db"] < -35


def test_predistortion_chooses_a_rate_or_refuses_the_one_given(linktest):
    words = "tx balanced --levels=-9 --packets 1 --predistort cmos -o a.sigmf-data"
    assert "at least 3.04" in call("linktest", *words.split(), "--radio-rate=2M", status=2)
    linktest(words)
    assert open_recording("a.sigmf-data").sample_rate_hz == 4e6


def test_an_aclr_that_is_the_receivers_noise_is_marked_and_no_failure(linktest, rng):
    """The waveform leaks 40.7 dB. The noise in a channel is a quarter of that in the recording."""
    linktest("tx default --levels=-36,-6 --packets 10 --radio-rate 4M -o sent.cf32")
    sent = np.fromfile("sent.cf32", np.complex64)
    (sent + noise(len(sent), rng, 1e-5)).tofile("heard.cf32")
    weak, strong = linktest("rx heard.cf32 --radio-rate 4M --min-aclr 45")["steps"]
    assert [weak["aclr_floor_db"], strong["aclr_floor_db"]] == pytest.approx([19.7, 49.7], abs=0.8)
    assert weak["aclr_db"] == pytest.approx(19.7, abs=0.4)
    assert (weak["aclr_is_noise"], weak["meets_limits"]) == (True, True)
    assert (strong["aclr_is_noise"], strong["meets_limits"]) == (False, False)
    assert "receiver's noise" in linktest.warnings
    assert Limits(min_aclr_db=45).broken_by(weak | {"aclr_db": 30, "aclr_floor_db": 32.5})


STEPS = (
    "profile,level_dbfs,loss,received_dbfs,evm_db,added_evm_db,aclr_db,saturated,missed\n"
    "'=a.yml,-9.5,0,-20.25,-30,-31,,True,False\n"
)


def test_a_spreadsheet_may_have_saved_the_earlier_test_again(tmp_path):
    german = STEPS.replace(",", ";").replace(".5", ",5").replace("False", "FALSCH")
    (tmp_path / "a.csv").write_text(f"Test 1;;\r\n{german};;;\r\n", "utf-16")
    (step,) = read_steps(tmp_path / "a.csv")
    assert (step["profile"], step["level_dbfs"], step["received_dbfs"]) == ("=a.yml", -9.5, -20.25)
    assert (step["saturated"], step["missed"], math.isnan(step["aclr_db"])) == (True, False, True)
    with pytest.raises(InputError, match="line 2: evm_db is 'x'"):
        parse_steps(STEPS.replace("-30", "x"))
    with pytest.raises(InputError, match="line 3 is no step"):
        parse_steps(STEPS + "Total,-9.5,0,-20.25")


@given(st.integers(0, len(STEPS)), st.integers(0, 9), st.text('019e.,;-"\n#naif', max_size=6))
def test_any_earlier_test_is_sound_or_refused(place, removed, added):
    with contextlib.suppress(InputError):
        steps = parse_steps(STEPS[:place] + added + STEPS[place + removed :])
        assert highest_steps(steps, Limits(min_aclr_db=40))
