import csv
import json
import math
import subprocess
import sys
import time

import numpy as np
import pytest
import scipy.signal
from gnuradio.lowpapr.cli.linktest import rx
from scipy.special import erfc

from support.radio import call, virtual


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def linktest(capsys):
    def run(words, *more, status=0):
        capsys.readouterr()
        call("linktest", *words.split(), *more, "--json", status=status)
        return json.loads(capsys.readouterr().out)

    return run


def column(report, name):
    return [step[name] for step in report["steps"]]


def test_a_cubic_amplifier_gives_the_closed_form(linktest):
    """On Gaussian samples of power P, x - a·x·|x|² has the gain 1 - 2aP and an error of 2a²P³.

    The error's spectrum is the signal's convolved thrice: 2/3 lies in the band, and (1 - g)³/6
    beyond a guard of g bands. The profile has no gap at DC, and a long taper for low sidelobes.
    """
    profile = {
        "version": 2,
        "code": {"family": "uncoded"},
        "fec": "none",
        "peak": "none",
        "ofdm": {"fft_len": 1024, "cp_len": 128, "taper": 96},
        "mask": {"carriers": [[-128, 127]]},
    }
    with open("mine.yml", "w", encoding="ascii") as file:
        json.dump(profile, file)
    linktest("tx mine.yml --levels=-19,-14 --packets 4 --packet-size 4000 -o sent.cf32")
    sent = np.fromfile("sent.cf32", np.complex64)
    (sent * (1 - abs(sent) ** 2)).tofile("heard.cf32")
    report = linktest("rx heard.cf32 --channel-width 500k --channel-spacing 600k")
    power = 10 ** (np.array([-19, -14]) / 10)
    error = 2 * power**2 / (1 - 2 * power) ** 2
    assert column(report, "evm_db") == pytest.approx(10 * np.log10(error * 2 / 3), abs=0.4)
    # Preamble, header and pilots have low peaks, so they leak less: a tenth of the burst.
    leaked = error * 0.9 * 0.8**3 / 6
    assert column(report, "aclr_db") == pytest.approx(-10 * np.log10(leaked), abs=0.7)


def test_a_level_beyond_full_scale_is_sent_through_a_soft_limiter(linktest):
    """Bussgang's gain and the output power, for Gaussian samples that fill the sample rate."""
    with open("full.yml", "w", encoding="ascii") as file:
        file.write("version: 2\ncode: {family: uncoded}\nfec: none\npeak: none\n")
        file.write("ofdm: {fft_len: 256, cp_len: 32, taper: 4}\nmask: {carriers: [[-120, 119]]}\n")
    sent = linktest("tx full.yml --levels=-20,-3 --packets 5 --packet-size 4000 -o a.sigmf-data")
    assert abs(np.fromfile("a.sigmf-data", np.complex64)).max() < 1
    report = linktest("rx a.sigmf-data")
    assert column(sent, "saturated") == column(report, "saturated") == [False, True]
    room = 10**0.3
    gain = 1 - math.exp(-room) + math.sqrt(math.pi * room) / 2 * erfc(math.sqrt(room))
    error = (1 - math.exp(-room)) / gain**2 - 1
    assert column(report, "evm_db")[1] == pytest.approx(10 * math.log10(error * 240 / 256), abs=0.4)
    assert column(report, "aclr_db") == [None, None]


def test_rate_shift_and_swap_leave_the_figures_alone(linktest, air):
    send, flags = "tx notched fast --levels=-12 --packets 6", "--shift=-700k --swap-iq"
    linktest(f"{send} --radio-rate 8M -o plain.sigmf-data")
    plain = linktest("rx plain.sigmf-data")
    radio = f"--device {virtual(air)} --freq 433M --radio-rate 7.2M {flags}"
    assert linktest(f"{send} {radio}")["radio"]["tuned_hz"] == 433.7e6
    for report in (linktest(f"rx {radio}"), linktest(f"rx {air} --radio-rate 7.2M {flags}")):
        assert column(report, "packets_ok") == column(report, "packets_measured") == [6, 6]
        assert column(report, "received_dbfs") == pytest.approx([-12, -12], abs=0.05)
        assert column(report, "papr_db") == pytest.approx(column(plain, "papr_db"), abs=0.1)
        assert column(report, "aclr_db") == pytest.approx(column(plain, "aclr_db"), abs=1)
        assert max(column(report, "added_evm_db")) < -40


def test_a_radio_is_recorded_and_then_measured(linktest, air):
    linktest(f"tx fast --levels=-20,-9 --packets 3 --radio-rate 4M -o {air}")
    radio = f"--device {virtual(air)} --freq 433M --radio-rate 4M"
    report = linktest(f"rx {radio} --record kept.sigmf-data --duration 0.1")
    assert column(report, "packets_ok") == [3, 3]
    assert linktest("rx kept.sigmf-data")["steps"] == report["steps"]


def test_an_overrun_marks_its_step_alone(linktest, air, monkeypatch):
    """The lost samples are in the last packet, so no later one shows that they are missing."""
    linktest(f"tx default --levels=-20,-9 --packets 3 -o {air}")
    samples = np.fromfile(air, np.complex64)
    lost_at = np.flatnonzero(abs(samples) > 0.1)
    lost_at = lost_at[np.flatnonzero(np.diff(lost_at) > 300)[-2]] - 2000
    samples[lost_at + 3000 :] = 0  # nor does the closing announcement come early
    samples.tofile(air)
    monkeypatch.setattr(rx, "_GRACE_S", 2)
    report = linktest(f"rx --device {virtual(air, overflow=lost_at)} --freq 433M")
    assert (column(report, "packets_ok"), column(report, "interrupted")) == ([3, 2], [False, True])


def test_another_sample_rate_is_found_and_a_clock_error_is_no_evm(linktest):
    linktest("tx wifi --levels=-12 --packets 3 --packet-size 400 --radio-rate 40M -o a.cf32")
    sent = np.fromfile("a.cf32", np.complex64)
    sent = np.pad(sent, (0, 200_000 - len(sent)))
    scipy.signal.resample(sent, 200_004).astype(np.complex64).tofile("b.cf32")  # 20 ppm
    (step,) = linktest("rx b.cf32 --radio-rate 40M")["steps"]
    assert (step["packets_ok"], step["interrupted"]) == (3, False)
    assert step["evm_db"] < -35
    assert step["aclr_db"] > 20


def test_the_table_the_csv_and_the_plot_keep_a_name_as_text(capsys):
    name = "=$a_b$.yml"
    with open(name, "w", encoding="ascii") as file:
        file.write("version: 1\ncode: {family: golay, m: 5, order: 4}\n")
        file.write("mask: {carriers: [[1, 32]]}\n")
    warning = call("linktest", "tx", name, "--levels=-9:0:9", "--packets", 2, "-o", "a.cs16")
    assert "do not keep to the mask" in warning
    call("linktest", "rx", "a.cs16", "--max-evm", "3%", "--csv", "a.csv", "--plot", "a.svg")
    table = capsys.readouterr().out
    assert "saturated, fails on EVM" in table
    assert f"  {name}  -9 dBFS, received at -9.0 dBFS" in table
    with open("a.csv", encoding="utf-8") as file:
        rows = [(x["profile"], x["packets_ok"], x["meets_limits"]) for x in csv.DictReader(file)]
    assert rows == [(f"'{name}", "2", "True"), (f"'{name}", "2", "False")]
    with open("a.svg", encoding="utf-8") as file:
        assert "a_b" in file.read()
    assert "--radio-rate" in call(
        "linktest", "rx", "a.cs16", *["--min-aclr", "30", "--channel-width", "1M"], status=1
    )


def test_a_recording_of_something_else_is_no_test():
    call("tx", __file__, "--profile", "fastest", "-o", "a.sigmf-data")
    assert "no link test was heard" in call("linktest", "rx", "a.sigmf-data", status=1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tx default --levels=-9", "either -o"),
        ("tx defualt --levels=-9 -o b.cf32", "did you mean"),
        ("tx default --levels=-9,loud -o b.cf32", "--levels: expected a level"),
        ("tx default --levels=-9:-3 -o b.cf32", "no range"),
        ("tx default --levels=-9:-3:1e-9 -o b.cf32", "more than 1000 levels"),
        ("tx default --levels=400 -o b.cf32", "from -120 to 20 dBFS"),
        ("tx default --levels=-9 --packets 0 -o b.cf32", "number of packets"),
        ("tx fastest --levels=-9 --packet-size 2 -o b.cf32", "packet size of at least"),
        ("tx default wifi --levels=-9 -o b.cf32", "one sample rate"),
        ("tx default --levels=-9 --shift 900k -o b.cf32", "needs a radio rate"),
        ("rx", "either a recording"),
        ("rx a.cf32 --max-loss 5", "--max-loss: '5' is neither a fraction"),
        ("rx a.cf32 --max-evm 5.6", "such as -25 or 5.6%"),
        ("rx a.cf32 --channel-width 0", "above 0"),
        ("rx a.cf32 --csv a.cf32", "would overwrite"),
        ("rx a.cf32 --csv no/a.csv", "cannot write"),
        ("rx a.cf32 --record b.cf32", "--record takes a radio"),
        ("rx a.cf32 --plot a.doc", ".png"),
    ],
)
def test_bad_input_is_refused_with_its_cause(words, cause, tmp_path):
    np.full(1000, 0.1, np.complex64).tofile("a.cf32")
    assert cause in call("linktest", *words.split(), status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["a.cf32"]


def test_two_radios_on_one_air(linktest, tmp_path):
    """The rate is low, so that a loaded machine keeps up."""
    flags = "--freq 433M --rate 100k --device driver=lowpapr,air=air"
    words = f"-m gnuradio.lowpapr.cli linktest rx --json --duration 100 {flags},noise=-60,trace=log"
    with subprocess.Popen([sys.executable, *words.split()], stdout=subprocess.PIPE) as receiver:
        try:
            log, deadline = tmp_path / "log", time.monotonic() + 60
            while not (log.exists() and "setupStream" in log.read_text(encoding="ascii")):
                assert receiver.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            linktest(f"tx balanced --levels=-30,-20,-10 --packets 10 {flags},offset=300")
            report = json.loads(receiver.communicate(timeout=110)[0])
        finally:
            receiver.kill()
    # The receiver may join late, and a busy host may leave a gap.
    whole = [step for step in report["steps"] if not (step["missed"] or step["interrupted"])]
    assert len(report["steps"]) == 3
    assert whole
    for step in whole:
        assert step["packets_ok"] >= 9
        assert step["received_dbfs"] == pytest.approx(step["level_dbfs"] - 20, abs=0.6)
        assert step["snr_db"] == pytest.approx(step["level_dbfs"] + 43, abs=1)
