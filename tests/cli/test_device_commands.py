"""``tx --device`` and ``rx --device`` on the virtual radio."""

import argparse
import json
import signal
import subprocess
import sys

import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.cli.shared import device

from support import cli, cli_json
from support.link import wait_for
from support.radio import BACKENDS, FAULT_LEN, call, on_air, started, virtual

FREQ = ("--freq", "433.92 MHz")
every_backend = pytest.mark.parametrize("backend", BACKENDS)


@pytest.fixture
def sent(tmp_path, rng):
    path = tmp_path / "sent.bin"
    path.write_bytes(rng.bytes(4500))
    return path


@pytest.mark.parametrize(
    ("backend", "flags", "options"),
    [
        ("soapy", [], {"bits": 8, "hold": 1, "mtu": 131072, "rates": "1e6:2e6"}),
        ("soapy", ["--burst", "--lead-in", 500], {"ramp": 500, "rates": "1e6:2.5e6"}),
        ("soapy", ["--burst"], {"bits": 8, "hold": 1, "mtu": 4096}),
        ("soapy", ["--period", 0.03], {"mtu": 1020}),
        ("usrp", ["--period", 0.03], {"bits": 12}),
        ("usrp", ["--profile", "qam-golay-256"], {"like": "b200"}),
    ],
)
def test_a_file_crosses_identical(backend, flags, options, sent, air):
    radio = ("--device", virtual(air, backend, **options), *FREQ, "--gain", "10 dB")
    status = cli_json("tx", sent, *radio, *flags)["radio"]
    assert (status["backend"], status["frequency_hz"], status["gain_db"]) == (backend, 433.92e6, 10)
    assert (status["clipped_samples"], status["late_bursts"]) == (0, 0)
    profile = flags if "--profile" in flags else []
    assert cli("rx", *radio, *profile, "-o", "-", "--timeout", 60).stdout == sent.read_bytes()


@pytest.mark.slow
@every_backend
def test_the_receiver_picks_up_after_underruns_and_overruns(backend, sent, air, tmp_path):
    # Five bursts of up to 54,000 samples: the underflow is in the third, the overflow in the last.
    radio = virtual(air, backend, underflow=130_000, mtu=1000)
    assert cli_json("tx", sent, "--device", radio, *FREQ)["radio"]["underruns"] >= 1
    samples = on_air(air)
    assert not samples[130_000:][:FAULT_LEN].any()
    output, radio = tmp_path / "received.bin", virtual(air, backend, overflow=len(samples) - 20_000)
    report = cli_json("rx", "--device", radio, *FREQ, "-o", output, "--timeout", 5, status=1)
    assert report["radio"]["overruns"] >= 1
    assert report["packets_ok"] == 3
    expected = sent.read_bytes()
    assert output.read_bytes()[:4000] == expected[:2000] + bytes(1000) + expected[3000:4000]


def test_a_dead_device_is_an_error_and_standard_output_stays_clean(sent, air):
    radio = virtual(air, "usrp", disconnect=5000)
    done = cli("tx", sent, "--device", radio, *FREQ, "--json", status=1)
    assert "has stopped taking samples" in done.stderr
    assert done.stdout == b""


@pytest.mark.parametrize(
    ("number", "flags"),
    [
        (signal.SIGINT, ["--backend", "usrp"]),
        pytest.param(signal.SIGTERM, ["--burst"], marks=pytest.mark.slow),
        pytest.param(signal.SIGHUP, [], marks=pytest.mark.slow),
        (None, []),
    ],
    ids=["Ctrl-C", "SIGTERM", "SIGHUP", "closed pipe"],
)
def test_an_endless_transmission_ends_with_its_device_closed(number, flags, sent, air, tmp_path):
    radio = virtual(air, like="lime", trace=tmp_path / "trace")
    with started("tx", sent, "--repeat", 0, "--json", "--device", radio, *FREQ, *flags) as process:
        wait_for(
            lambda: air.exists() and air.stat().st_size > 24e6
        )  # 1.5 s, so some has surely left
        if number:
            process.send_signal(number)
            report = json.loads(process.stdout.read())
            assert 0 < report["samples"] <= len(on_air(air)) < report["radio"]["samples"]
        else:
            process.stdout.close()
        assert process.wait(30) == (0 if number else 1)
        assert b"Traceback" not in process.stderr.read()
    assert (tmp_path / "trace").read_text().split()[-2:] == ["closeStream", "close"]


def test_a_hang_up_closes_the_radio_of_a_script_too(air, tmp_path):
    script = (
        "import os, signal, sys; from gnuradio import blocks, gr, lowpapr; top = gr.top_block();"
        "top.connect(blocks.null_source(8), lowpapr.radio_sink('soapy', sys.argv[1]));"
        "lowpapr.run(top, lambda: os.kill(os.getpid(), signal.SIGHUP))"
    )
    radio = virtual(air, realtime=1, trace=tmp_path / "trace")
    subprocess.run([sys.executable, "-c", script, radio], capture_output=True, timeout=60)
    assert (tmp_path / "trace").read_text().split()[-2:] == ["closeStream", "close"]


def test_a_file_crosses_one_air_between_two_processes_at_different_rates(sent, tmp_path):
    radio, both = f"driver=lowpapr,air={tmp_path}/air", (*FREQ, "--rate", "250k")
    with started("tx", sent, "--repeat", 0, "--device", f"{radio},offset=2000", *both):
        flags = ("--radio-rate", "300k", "--shift", "40k", "--timeout", 60, "-o", "-")
        heard = cli("rx", "--device", f"{radio},loss=30,noise=-45,like=pluto", *both, *flags)
    assert heard.stdout == sent.read_bytes()
    assert "overruns unknown" in heard.stderr


@pytest.mark.parametrize(
    "command",
    [
        "tx {0} --device driver=lowpapr,file={0}",
        "tx {0} --device type=soapy,driver=lowpapr,file={0}",
        "tx {0} --device driver=lowpapr,file={0}.cf32,trace={0}",
        "rx -o {0} --device driver=lowpapr,file={0} --timeout 1",
    ],
)
def test_the_virtual_radios_file_is_not_the_commands_own(command, sent):
    before, words = sent.read_bytes(), command.format(sent).split()
    assert "would overwrite the input" in call(*words, *FREQ, status=2)
    assert sent.read_bytes() == before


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
