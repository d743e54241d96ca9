"""``tx --device`` and ``rx --device`` on the virtual radio."""

import argparse
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.cli.shared import device

from support import cli, cli_json
from support.radio import BACKENDS, FAULT_LEN, on_air, virtual

FREQ = ("--freq", "433.92 MHz")
# Fills fresh memory with a pattern under which gr-soapy's own burst mode drops samples.
PERTURBED = os.environ | {"MALLOC_PERTURB_": "254"}
every_backend = pytest.mark.parametrize("backend", BACKENDS)


@pytest.fixture
def sent(tmp_path, rng):
    path = tmp_path / "sent.bin"
    path.write_bytes(rng.bytes(4500))
    return path


@pytest.mark.parametrize(
    ("backend", "flags", "options", "env"),
    [
        ("soapy", [], {"bits": 8, "hold": 1, "mtu": 131072, "rates": "1e6:2e6"}, None),
        ("soapy", [], {"bits": 12, "mtu": 363}, PERTURBED),
        ("soapy", ["--burst"], {"bits": 8, "hold": 1, "mtu": 4096}, PERTURBED),
        ("soapy", ["--period", 0.03], {"mtu": 1020}, PERTURBED),
        ("usrp", ["--period", 0.03], {"bits": 12}, None),
        ("usrp", [], {"bits": 12, "mtu": 363}, PERTURBED),
    ],
)
def test_a_file_crosses_identical(backend, flags, options, env, sent, air):
    radio = ("--device", virtual(air, backend, **options), *FREQ, "--gain", "10 dB")
    status = cli_json("tx", sent, *radio, *flags, env=env)["radio"]
    assert (status["backend"], status["frequency_hz"], status["gain_db"]) == (backend, 433.92e6, 10)
    assert (status["clipped_samples"], status["late_bursts"]) == (0, 0)
    assert cli("rx", *radio, "-o", "-", "--timeout", 60, env=env).stdout == sent.read_bytes()


@every_backend
def test_the_receiver_picks_up_after_underruns_and_overruns(backend, sent, air, tmp_path):
    # Five bursts of up to 54,000 samples: the underflow is in the third, the overflow in the last.
    radio = virtual(air, backend, underflow=130_000, mtu=1000)
    assert cli_json("tx", sent, "--device", radio, *FREQ)["radio"]["underruns"] >= 1
    samples = on_air(air)
    assert not samples[130_000:][:FAULT_LEN].any()
    output, radio = tmp_path / "received.bin", virtual(air, backend, overflow=len(samples) - 20_000)
    report = cli_json("rx", "--device", radio, *FREQ, "-o", output, "--timeout", 3, status=1)
    assert report["radio"]["overruns"] >= 1
    assert report["packets_ok"] == 3
    expected = sent.read_bytes()
    assert output.read_bytes()[:4000] == expected[:2000] + bytes(1000) + expected[3000:4000]


def test_a_dead_device_is_an_error_and_standard_output_stays_clean(sent, air):
    radio = virtual(air, "usrp", disconnect=5000)
    done = cli("tx", sent, "--device", radio, *FREQ, "--json", status=1)
    assert "has stopped taking samples" in done.stderr
    assert done.stdout == b""


@pytest.mark.parametrize("flags", [[], ["--burst"], ["--backend", "usrp"]])
def test_ctrl_c_ends_an_endless_transmission_with_a_report(flags, sent, air):
    command = [sys.executable, "-m", "gnuradio.lowpapr.cli", "tx", sent, "--repeat", "0", "--json"]
    command += ["--device", virtual(air, realtime=1), *FREQ, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            deadline = time.monotonic() + 60
            while not (air.exists() and air.stat().st_size) and time.monotonic() < deadline:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            report, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 0, errors
    assert b"Traceback" not in errors
    assert json.loads(report)["radio"]["samples"] > 0


def parse(*words):
    parser = argparse.ArgumentParser()
    device.add_arguments(parser, transmit=True)
    return parser.parse_args(words)


def test_flags_reach_the_device(air):
    flags = "--freq 2.45G --rate 1M --gain 7 --antenna TX/RX --bandwidth 1.75MHz --lo-offset=-500k"
    args = parse("--device", virtual(air), *flags.split())
    status = device.make_sink(args, lowpapr.load_plan("default")).status()
    names = ("frequency_hz", "sample_rate_hz", "gain_db", "antenna", "bandwidth_hz", "lo_offset_hz")
    assert [status[name] for name in names] == [2.45e9, 1e6, 7, "TX/RX", 1.75e6, -500e3]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs --freq"),
        (["--freq", "0"], "--freq must be above 0"),
        (["--freq", "433 dB"], "--freq: .* not a frequency"),
        (["--freq", "433G"], "cannot use a frequency of 433 GHz"),
        ([*FREQ, "--lo-offset", "far"], "--lo-offset: "),
        ([*FREQ, "--period", "nan"], "--period must be above 0"),
    ],
)
def test_nothing_is_sent_with_bad_flags(flags, cause, air):
    with pytest.raises(lowpapr.InputError, match=cause):
        device.make_sink(parse("--device", virtual(air), *flags), lowpapr.load_plan("default"))
    assert not air.exists()


@pytest.mark.parametrize("flags", [["--gain", "0"], ["--burst"], ["--backend", "usrp"]])
def test_radio_flags_need_a_device(flags):
    with pytest.raises(lowpapr.InputError, match=f"{flags[0]} is for a radio"):
        device.check_unused(parse(*flags))
