"""``tx --ack`` and ``rx --ack`` on the shared air. The rate is low, for a loaded machine's sake."""

import io
import json
import re
import signal
import time
from types import SimpleNamespace

import pytest
from gnuradio.lowpapr.cli.shared.two_way import meter
from tqdm import tqdm

from support import cli
from support.link import wait_for
from support.radio import call, started
from support.two_way import station


@pytest.fixture
def message(tmp_path, rng):
    (path := tmp_path / "message").write_bytes(rng.bytes(30_000))
    return path


def radio(folder, options=""):
    device = f"driver=lowpapr,air={folder}/air,{options}"
    return ["--ack", "--device", device, "--freq", "433.92M", "--rate", "250k"]


@pytest.mark.parametrize(
    ("sender", "receiver", "flags"),
    [
        ("duplex=half,turnaround=0.3,exclusive=true", "duplex=half,turnaround=0.02", []),
        ("type=soapy", "offset=2000", ["--ack-freq", "440M", "--ack-gain", 3]),
    ],
    ids=["half duplex", "a USRP on two frequencies"],
)
def test_a_file_is_confirmed(sender, receiver, flags, message, tmp_path):
    flags, output = [*flags, "--timeout", 90, "--json"], tmp_path / "out"
    with started("rx", "-o", output, *radio(tmp_path, receiver), *flags) as listening:
        report = json.loads(cli("tx", message, *radio(tmp_path, sender), *flags).stdout)
        assert output.read_bytes() == message.read_bytes()
        heard = json.loads(listening.communicate(timeout=90)[0])
    assert listening.returncode == 0
    for each in (report, heard):
        assert each.items() >= {"complete": True, "bytes": 30_000, "size": 30_000}.items()
        assert each["goodput_bps"] == pytest.approx(240_000 / each["seconds"]) and each["mode"]
    assert report["turnaround_s"] > 0


def test_with_no_answer_tx_stops_at_its_timeout_and_releases_the_key(message, tmp_path, capsys):
    flags = [*radio(tmp_path, f"trace={tmp_path}/trace"), "--ptt", "gpio=0,delay=0"]
    assert "no answer came in 0.5 s" in call("tx", message, *flags, "--timeout", 0.5, status=1)
    assert "confirmed 0 bytes of 30000" in capsys.readouterr().out
    calls = [line.split()[:2] for line in (tmp_path / "trace").read_text().splitlines()]
    keyed, released = calls.index(["gpio", "1"]), calls.index(["gpio", "0"])
    assert calls[keyed + 1 : released] == [["setupStream"], ["closeStream"]]
    assert calls.count(["gpio", "1"]) == calls.count(["gpio", "0"])


@pytest.mark.slow
def test_when_the_receiver_goes_tx_says_what_was_confirmed(tmp_path, rng):
    (big := tmp_path / "big").write_bytes(data := rng.bytes(20_000_000))
    output = tmp_path / "out"
    with started("rx", "-o", output, *radio(tmp_path)) as listening:
        wait_for(lambda: list(tmp_path.glob("out.*.part")), 90)
        with started("tx", big, *radio(tmp_path), "--timeout", 8, "--json") as sending:
            wait_for(lambda: next(tmp_path.glob("out.*.part")).stat().st_size > 40_000, 90)
            listening.send_signal(signal.SIGTERM)
            assert listening.wait(60) == 1
            gone_at, (report, said) = time.monotonic(), sending.communicate(timeout=90)
    assert sending.returncode == 1 and b"not confirmed" in said and time.monotonic() > gone_at + 2
    kept = output.read_bytes()
    assert json.loads(report)["bytes"] <= len(kept) and data.startswith(kept)


def test_the_bar_shows_the_wait_then_the_goodput_since_the_first_answer_then_a_silence(monkeypatch):
    clock, end = [0.0], station(1)
    monkeypatch.setattr(meter, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with tqdm(file=io.StringIO(), unit_scale=True, ncols=80) as bar:
        shown = meter.Meter(end, bar, "calling")
        shown.note(0, 400_000, "QPSK 1/2")
        assert str(bar).startswith("calling [00:0")
        end.session.begin(7)
        for clock[0], count in ((50, 0), (52, 100_000)):
            end.heard_at = clock[0]
            shown.note(count, 400_000, "QPSK 1/2")
        assert re.fullmatch(r" 25%\|.{20,}\| 100kB, 400 kbit/s, 00:06 left, QPSK 1/2", str(bar))
        clock[0] += 20
        shown.note(100_000, None, "QPSK 1/2")
        assert str(bar) == "100kB, nothing heard for 20 s"


def test_a_receiver_that_hears_nothing_sends_nothing_and_writes_nothing(tmp_path):
    flags = [*radio(tmp_path, f"trace={tmp_path}/trace"), "--ptt", "gpio=0", "--timeout", 0.2]
    assert "no sender" in call("rx", "-o", tmp_path / "out", *flags, status=1)
    assert not list(tmp_path.glob("out*")) and "gpio 1" not in (tmp_path / "trace").read_text()


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("tx message -o x.cf32 --ack", "needs --device"),
        ("tx message -o x.cf32 --timeout 3", "needs --ack"),
        ("tx message --ack --device driver=lowpapr,file=x --freq 1G", "air=FOLDER"),
        ("tx message AIR --repair 25%", "--repair is for a one-way link"),
        ("tx message AIR --timeout 0", "above 0"),
        ("tx message AIR --ack-freq 0", "above 0"),
        ("tx message AIR --ack-gain loud", "--ack-gain"),
        ("tx absent AIR", "cannot read"),
        ("rx -o out AIR --shift auto", "one-way"),
        ("rx -o out AIR --ack-antenna roof", "no antenna 'roof'"),
    ],
)
def test_bad_flags_are_refused(flags, fault, message, monkeypatch):
    monkeypatch.chdir(message.parent)
    words = flags.replace("AIR", "--ack --device driver=lowpapr,air=air --freq 1G").split()
    assert fault in call(*words, status=2)
