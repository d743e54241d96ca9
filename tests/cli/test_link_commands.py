"""tx, rx and loopback."""

import gc
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from support import cli, cli_json
from support.link import wait_for
from support.radio import call

COMMAND = [sys.executable, "-m", "gnuradio.lowpapr.cli"]
BURST = 44 * 144 + 4  # of 100 bytes


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(rng, tmp_path):
    content = rng.bytes(950)
    (tmp_path / "in").write_bytes(content)
    return content


@pytest.mark.parametrize(
    ("size", "packet_size", "gap", "ending"),
    [
        (0, 1000, 0, "sigmf-data"),
        (1, 1, 0, "cf32"),
        (300, 1, 0, "cs8"),
        (3000, 1000, 300_000, "cs16"),
        (20_000, 16383, 1, "cu8"),
        pytest.param(1 << 20, 4096, 0, "cs8", marks=pytest.mark.slow),
    ],
)
def test_a_file_comes_back_identical(size, packet_size, gap, ending, rng, tmp_path):
    content = bytes(size) if size == 3000 else rng.bytes(size)
    (tmp_path / "in").write_bytes(content)
    sent = cli_json("tx", "in", "-o", f"air.{ending}", "--packet-size", packet_size, "--gap", gap)
    report = cli_json("rx", f"air.{ending}", "-o", "out")
    assert (tmp_path / "out").read_bytes() == content
    assert sent["packets"] == report["packets_ok"] == max(1, -(-size // packet_size))
    assert (report["packets_lost"], sent["clipped_samples"]) == (0, 0)


def test_a_sigmf_recording_holds_the_profile_and_its_bursts(data, tmp_path):
    (tmp_path / "mine.yml").write_text("version: 1\ncode: {family: golay, m: 4, order: 8}\n")
    cli(
        "tx",
        "in",
        "-o",
        "air.sigmf-meta",
        "--profile",
        "mine.yml",
        "--packet-size",
        400,
        "--gap",
        9,
    )
    (tmp_path / "mine.yml").unlink()
    sigmf = pytest.importorskip("sigmf")
    recording = sigmf.fromfile("air.sigmf-meta")
    recording.validate()
    notes = recording.get_annotations()
    ends = [note["core:sample_start"] + note["core:sample_count"] + 9 for note in notes]
    assert ends == [notes[1]["core:sample_start"], notes[2]["core:sample_start"], len(recording)]
    assert cli("rx", "air.sigmf-data", "-o", "-").stdout == data


def test_pipes_at_both_ends(data):
    samples = cli("tx", "-", "-o", "-", "--format", "cs16", "--repeat", 2, stdin=data).stdout
    second_pass = samples[len(samples) // 2 :]
    assert cli("rx", "-", "-o", "-", "--format", "cs16", stdin=second_pass).stdout == data


@pytest.mark.parametrize(
    ("lost", "named", "size"),
    [
        ([3, 4, 7], "300-499, 700-799", 950),
        ([0], "0-99", 950),
        ([2, 9], "200-299, 900 to the end", 900),
        (range(9), "0-899", 950),
    ],
)
def test_loss_is_named_and_the_rest_keeps_its_offsets(lost, named, size, data, tmp_path):
    cli("tx", "in", "-o", "air.cf32", "--packet-size", 100)
    samples, expected = np.fromfile("air.cf32", np.complex64), bytearray(data)
    for number in lost:
        samples[number * BURST : (number + 1) * BURST] = 0
        expected[number * 100 : (number + 1) * 100] = bytes(100)
    samples.tofile("air.cf32")
    done = cli("rx", "air.cf32", "-o", "out", "--json", status=1)
    report = json.loads(done.stdout)
    assert (report["packets_ok"], report["end_mark"]) == (10 - len(lost), 9 not in lost)
    assert report["packets_lost"] == len(set(lost) - {9})
    assert done.stderr.rstrip().endswith(f"missing bytes: {named}")
    assert (tmp_path / "out").read_bytes() == expected[:size]


def test_a_repeat_fills_the_gaps(data):
    cli("tx", "in", "-o", "air.cf32", "--packet-size", 100, "--repeat", 2)
    samples = np.fromfile("air.cf32", np.complex64)
    samples[3 * BURST + 7 : -5 * BURST].tofile("air.cf32")
    assert cli("rx", "air.cf32", "-o", "-").stdout == data


def test_the_wrong_profile_is_suspected_and_the_old_output_stays(data, tmp_path):
    cli("tx", "in", "-o", "air.cf32", "--profile", "fragmented")
    (tmp_path / "out").write_text("old")
    assert "--profile" in cli("rx", "air.cf32", "-o", "out", status=1).stderr
    assert (tmp_path / "out").read_text() == "old"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("tx absent -o old.cf32", "cannot read absent"),
        ("tx . -o old.cf32", "directory"),
        ("tx in -o old.cf32 --profile bad.yml", "bad.yml"),
        ("tx in -o old.cf32 --packet-size 0", "packet size"),
        ("tx in -o old.cf32 --gap -1", "gap"),
        ("tx in -o old.cf32 --lead-in -1", "the lead-in"),
        ("tx in -o old.cf32 --radio-rate 1M", "at least 2 MHz"),
        ("rx old.cf32 -o in --shift 1M", "to fit"),
        ("tx in -o old.cf32 --backoff loud", "--backoff"),
        ("tx in -o old.cf32 --repeat 0", "fill the disk"),
        ("tx in -o old.cf32 --freq 1G", "--device"),
        ("tx in -o air.mp3", "format"),
        ("tx in -o absent/air.cf32", "cannot write"),
        ("tx old.cf32 -o old.cf32", "the input"),
        ("tx in -o - --json", "standard output"),
        ("tx in", "either"),
        ("rx absent.cf32 -o in", "absent.cf32"),
        ("rx old.cf32 -o old.cf32", "the input"),
        ("rx old.cf32 -o in --profile bad.yml", "bad.yml"),
        ("rx old.cf32 -o in --timeout 0", "--timeout"),
        ("rx -o in", "either"),
        ("loopback absent --recording old.cf32", "cannot read absent"),
        ("loopback in --recording old.cf32 --plot ccdf.doc", ".png"),
        ("loopback in --recording old.cf32 --plot absent/ccdf.png", "cannot write"),
        ("loopback in --recording old.cf32 --snr 3MHz", "--snr"),
        ("loopback in -o old.cf32 --profile fast --profile default", "one --profile"),
        ("tx in -o old.cf32 --stream --repeat 2", "cannot repeat"),
    ],
)
def test_bad_input_exits_2_and_damages_nothing(command, cause, data, tmp_path):
    np.full(500, 0.5, np.complex64).tofile("old.cf32")
    (tmp_path / "bad.yml").write_text("version: 1\nofdm: {fft_length: 64}\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cause in call(*command.split(), status=2)
    gc.collect()  # as the process would on leaving
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("command", ["tx in -o out.cf32", "rx air.cf32 -o out.cf32"])
def test_a_full_disk_leaves_the_old_output(command, data, tmp_path):
    cli("tx", "in", "-o", "air.cf32", "--packet-size", 100)
    (tmp_path / "out.cf32").write_text("old")
    # GNU Radio's buffers are files too, so the limit starts with the flowgraph.
    script = (
        "import resource, sys; from gnuradio.lowpapr.cli import main;"
        "from gnuradio.lowpapr.runtime.block import Block; start = Block.start;"
        "limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500));"
        "Block.start = lambda block: limit() or start(block);"
        "sys.exit(main())"
    )
    arguments = [sys.executable, "-c", script, *command.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=100)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "too large" in done.stderr
    assert (tmp_path / "out.cf32").read_text() == "old"
    assert sorted(os.listdir()) == ["air.cf32", "in", "out.cf32"]


@pytest.mark.parametrize("command", ["tx in -o -", "rx air.cf32 -o -"])
def test_a_closed_pipe_is_an_error(command, data):
    cli("tx", "in", "-o", "air.cf32")
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*COMMAND, *command.split()]
    done = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE, text=True, timeout=100)
    os.close(writer)
    assert (done.returncode, done.stderr) == (
        1,
        "lowpapr: error: the output was closed before the end\n",
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_transmission_leaves_no_recording(number, tmp_path):
    with subprocess.Popen(
        [*COMMAND, "tx", "-", "-o", "air.sigmf-data"], stdin=subprocess.PIPE
    ) as tx:
        try:
            tx.stdin.write(bytes(5000))
            tx.stdin.flush()
            wait_for(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
            tx.send_signal(number)
            assert tx.wait(30) in (130, -signal.SIGKILL)
        finally:
            tx.kill()
    left = os.listdir()
    assert all(name.endswith(".part") for name in left) if number == signal.SIGKILL else not left


def test_loopback_reports_draws_and_keeps(data, tmp_path):
    options = ["--recording", "air.sigmf-data", "--plot", "ccdf.png", "-o", "out", "--snr", "5 dB"]
    report = cli_json("loopback", "-", *options, stdin=data * 10)
    assert report["identical"]
    assert 3 < report["papr_db"] < 3.3 < 9 < report["uncoded_papr_db"]
    assert (tmp_path / "ccdf.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out").read_bytes() == data * 10
    assert cli("rx", "air.sigmf-meta", "-o", "-").stdout == data * 10


def test_loopback_fails_below_the_codes_sensitivity(data):
    done = cli("loopback", "in", "--snr", -3, "--packet-size", 50, status=1)
    assert b"DIFFERENT" in done.stdout
    assert "missing bytes" in done.stderr
