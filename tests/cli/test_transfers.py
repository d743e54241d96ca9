"""Restarts, second files, live streams and frame version 2, through tx and rx."""

import json
import os
import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.blocks.base import packet_output
from gnuradio.lowpapr.phy.receiver import Receiver

from support import run_flowgraph
from support.link import running, wait_for
from support.radio import BACKENDS, call, started, virtual

NEW_PROFILES = ["golay-fec", "long-range", "balanced", "fast", "fastest"]
VERSIONS = pytest.mark.parametrize("profile", ["default", "balanced"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bursts(data, profile, *flags):
    """The samples that tx makes of each packet of 100 bytes."""
    Path("in").write_bytes(data)
    call("tx", "in", "-o", "tx.sigmf-data", "--profile", profile, "--packet-size", 100, *flags)
    return stored_bursts()


def stored_bursts():
    notes = json.loads(Path("tx.sigmf-meta").read_text())["annotations"]
    starts = [note["core:sample_start"] for note in notes[1:]]
    return np.split(np.fromfile("tx.sigmf-data", np.complex64), starts)


def receive(pieces, profile, *flags, status=0):
    np.concatenate(pieces).tofile("air.cf32")
    said = call("rx", "air.cf32", "-o", "out", "--profile", profile, *flags, status=status)
    return Path("out").read_bytes(), said


def while_running(feed, *flowgraph_blocks):
    """Run blocks in a row, the last by its PDUs, while `feed` writes to a pipe and closes it."""
    flowgraph = gr.top_block()
    flowgraph.connect(*flowgraph_blocks[:-1])
    flowgraph.msg_connect(flowgraph_blocks[-2], "pdus", flowgraph_blocks[-1], "pdus")
    runner = threading.Thread(target=run_flowgraph, args=(flowgraph, 100))
    runner.start()
    try:
        feed()
    finally:
        runner.join()


@VERSIONS
def test_a_sender_restarted_with_another_file_leaves_that_file(profile, rng):
    old = rng.bytes(500)
    new = old[:100] + rng.bytes(400)
    written, said = receive(bursts(old, profile)[:3] + bursts(new, profile), profile)
    assert written == new
    assert (
        "300 bytes of a file with no end mark (not kept); a whole file of 500 bytes (kept)" in said
    )


@VERSIONS
def test_a_sender_restarted_with_the_same_file_fills_the_gaps(profile, rng):
    data = rng.bytes(500)
    assert receive(bursts(data, profile)[2:] + bursts(data, profile)[:2], profile) == (data, "")


def test_version_2_parts_two_files_that_start_alike_and_never_overlap(rng):
    old = rng.bytes(500)
    new = old[:100] + rng.bytes(400)
    heard = bursts(old, "fast")[:2] + bursts(new, "fast")[2:]
    assert receive(heard, "fast", status=1)[0] == bytes(200) + new[200:]


@VERSIONS
def test_a_second_file_is_named_and_a_stream_holds_both(profile, rng, capsys):
    first, second = rng.bytes(250), rng.bytes(120)
    heard = bursts(first, profile) + bursts(second, profile)
    capsys.readouterr()
    written, said = receive(heard, profile, "--json")
    assert written == first
    assert "a whole file of 120 bytes (not kept)" in said
    transfers = json.loads(capsys.readouterr().out)["transfers"]
    assert [(each["size"], each["kept"]) for each in transfers] == [(250, True), (120, False)]
    assert receive(heard, profile, "--stream")[0] == first + second


@VERSIONS
def test_a_stream_goes_on_after_a_late_start_and_a_loss(profile, rng):
    data = rng.bytes(500)
    sent = bursts(data, profile)
    written, said = receive([sent[1], *sent[3:]], profile, "--stream", status=1)
    assert written == data[100:200] + data[300:]
    assert "joined late, and missed 1 packet" in said
    assert "lost 1 packet at byte 100" in said


@pytest.mark.parametrize(
    ("profile", "stream", "size"), [("fast", True, 1000), ("default", False, 6)]
)
def test_each_line_crosses_two_pipes_while_the_writer_waits(profile, stream, size):
    for name in ("text", "air"):
        os.mkfifo(name)
    flags = ["--profile", profile, "--format", "cf32"]
    commands = [
        ["tx", "text", "-o", "air", "--packet-size", size, *flags, *["--stream"] * stream],
        ["rx", "air", "-o", "out", "--stream", *flags],
    ]
    with started(*commands[0]) as tx, started(*commands[1]) as rx:
        with open("text", "wb", 0) as text:
            for lines in (1, 2):
                text.write(b"hello\n")
                wait_for(lambda n=6 * lines: os.path.exists("out") and os.path.getsize("out") == n)
        assert (tx.wait(60), rx.wait(60)) == (0, 0)
    assert Path("out").read_bytes() == b"hello\n" * 2


def test_a_pipe_has_a_fresh_id_and_its_repeat_is_cut_like_the_first_pass():
    ids = set()
    for _ in range(2):
        reader, writer = os.pipe()
        source = lowpapr.packet_file_source(f"/dev/fd/{reader}", 6, repeat=2)
        sender, sink = lowpapr.transmitter("fast"), lowpapr.packet_file_sink("out")

        def feed(writer=writer, sender=sender):
            with open(writer, "wb", 0) as pipe:
                pipe.write(b"hello\n")
                wait_for(lambda: sender.counts()["packets"])

        while_running(feed, source, sender, lowpapr.receiver("fast"), sink)
        os.close(reader)
        (heard,) = sink.outcome.heard
        assert (heard.complete, sender.counts()["packets"]) == (True, 4)
        ids.add(heard.transfer_id)
    assert len(ids) == 2


def test_a_stock_source_is_said_to_have_no_end_mark():
    flowgraph, receiver = gr.top_block(), lowpapr.receiver()
    tagger = blocks.stream_to_tagged_stream(1, 1, 20, "packet_len")
    flowgraph.connect(blocks.vector_source_b(range(60)), tagger, lowpapr.transmitter(), receiver)
    flowgraph.msg_connect(receiver, "pdus", lowpapr.packet_file_sink("out"), "pdus")
    with pytest.raises(OSError, match="60 bytes came with no gap, but no end mark came"):
        lowpapr.run(flowgraph)
    assert Path("out").read_bytes() == bytes(range(60))


def test_one_file_arrives_in_a_mixture_of_all_five_modes(rng):
    data = rng.bytes(500)
    heard = [bursts(data, profile)[index] for index, profile in enumerate(NEW_PROFILES)]
    assert receive(heard, "fast") == (data, "")


@pytest.mark.parametrize("profile", NEW_PROFILES)
def test_a_sigmf_recording_of_version_2_needs_no_flags(profile, rng):
    data = rng.bytes(250)
    bursts(data, profile)
    call("rx", "tx.sigmf-meta", "-o", "out")
    assert Path("out").read_bytes() == data


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("profile", NEW_PROFILES)
def test_version_2_crosses_the_virtual_radio(profile, backend, rng):
    data = rng.bytes(2500)
    Path("in").write_bytes(data)
    radio = ["--device", virtual("air.cf32", backend), "--backend", backend, "--profile", profile]
    radio += ["--freq", "433M"]
    call("tx", "in", *radio)
    call("rx", "-o", "out", "--timeout", 60, *radio)
    assert Path("out").read_bytes() == data


def sent_with_repair(path, profile, **options):
    flowgraph, source = gr.top_block(), lowpapr.packet_file_source(path, 100, **options)
    sink = lowpapr.recording_sink("tx.sigmf-data", profile)
    flowgraph.connect(source, lowpapr.transmitter(profile), sink)
    run_flowgraph(flowgraph)
    return stored_bursts()


@VERSIONS
def test_repair_rebuilds_the_first_and_the_last_packet(profile, rng):
    Path("in").write_bytes(data := rng.bytes(750))
    sent = sent_with_repair("in", profile, repair="25%", repeat=2)
    assert len(sent) == 20
    assert receive(sent[1:7] + sent[8:10], profile) == (data, "")
    assert receive(sent[4:10] + sent[18:], profile) == (data, "")
    assert receive(sent[:10], profile, "--stream") == (data, "")


@pytest.mark.parametrize("size", [0, 1, 200])
def test_a_pipe_of_any_size_is_repaired(size, rng):
    reader, writer = os.pipe()
    os.write(writer, data := rng.bytes(size))
    os.close(writer)
    sent = sent_with_repair(f"/dev/fd/{reader}", "fast", repair=0.5)
    os.close(reader)
    assert receive(sent[1:], "fast") == (data, "")


def test_verbose_gives_a_line_for_each_burst(rng):
    sent = bursts(rng.bytes(250), "fast")
    sent[1][len(sent[1]) * 2 // 3 :] = 0.1 * rng.standard_normal()
    lines = receive(sent, "fast", "-v", status=1)[1].splitlines()[:3]
    results = [line.partition(" s: ")[2].partition("; SNR ")[0] for line in lines]
    assert results == ["packet 0, 100 bytes", "bad payload", "packet 2, 50 bytes"]
    assert float(lines[1].split()[0]) == pytest.approx(len(sent[0]) / 2e6, abs=1e-4)


def test_the_count_is_of_the_bytes_that_came(rng, capsys):
    sent = bursts(rng.bytes(450), "fast")
    capsys.readouterr()
    receive(sent[3:], "fast", "--json", status=1)
    report = json.loads(capsys.readouterr().out)
    assert (report["bytes"], report["size"]) == (150, 450)


def test_a_reader_that_pauses_holds_the_receiver_back_and_loses_nothing(rng, monkeypatch):
    monkeypatch.setattr(packet_output, "_MOST_QUEUED_BYTES", 20_000)
    Path("in").write_bytes(data := rng.bytes(600_000))
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    listener, sink = lowpapr.receiver("fastest"), lowpapr.packet_file_sink("pipe", stream=True)
    with open(reader, "rb") as pipe:

        def read_late():
            wait_for(lambda: packet_output.is_held_back(listener))
            time.sleep(1)
            heard = listener.counts()["payload_ok"]
            os.set_blocking(reader, True)
            assert pipe.read() == data
            assert heard < 400

        source = lowpapr.packet_file_source("in")
        while_running(read_late, source, lowpapr.transmitter("fastest"), listener, sink)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--stream"], []], ids=["stream", "file"])
def test_a_signal_ends_rx_behind_a_stalled_reader(flags, rng):
    Path("in").write_bytes(rng.bytes(150_000))
    call("tx", "in", "-o", "tx.cs16", "--profile", "fastest")
    os.mkfifo("air.cs16")
    with started("rx", "air.cs16", "-o", "-", "--profile", "fastest", *flags) as rx:
        with open("air.cs16", "wb") as air:
            air.write(Path("tx.cs16").read_bytes() + bytes(1 << 23))  # more than its buffers
            rx.terminate()
            assert rx.wait(60) == 1
        assert re.search(rb"stopped reading; \d+ packets were dropped", rx.stderr.read())


def test_a_stop_keeps_the_packets_that_the_receiver_is_still_decoding(monkeypatch, rng):
    samples, pushing = lowpapr.transmit([data := rng.bytes(100)]), threading.Event()
    push = Receiver.push

    def slow_push(self, samples):
        found = push(self, samples)
        if found:
            pushing.set()
            time.sleep(0.5)
        return found

    monkeypatch.setattr(Receiver, "push", slow_push)
    flowgraph, listener = gr.top_block(), lowpapr.receiver()
    sink = lowpapr.packet_file_sink("out", strict=False, stream=True)
    flowgraph.connect(blocks.vector_source_c(np.pad(samples, (0, 1 << 20)), True), listener)
    flowgraph.msg_connect(listener, "pdus", sink, "pdus")
    with running(flowgraph):
        assert pushing.wait(30)
    assert Path("out").read_bytes() == data


def test_a_radio_behind_a_reader_that_pauses_counts_what_it_drops(monkeypatch):
    monkeypatch.setattr(packet_output, "_MOST_QUEUED_BYTES", 5000)
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    flowgraph, radio = gr.top_block(), ("soapy", "driver=lowpapr,air=air", 433e6)
    source, listener = lowpapr.radio_source(*radio, profile="fast"), lowpapr.receiver("fast")
    sink = lowpapr.packet_file_sink("pipe", strict=False, stream=True)
    zeros, sender = lowpapr.packet_file_source("/dev/zero"), lowpapr.transmitter("fast")
    flowgraph.connect(zeros, sender, lowpapr.radio_sink(*radio, profile="fast"))
    flowgraph.connect(source, listener)
    flowgraph.msg_connect(listener, "pdus", sink, "pdus")
    with open(reader, "rb") as pipe:
        drain = threading.Thread(target=pipe.read)
        with running(flowgraph):
            wait_for(lambda: packet_output.is_held_back(listener))
            overruns = source.status()["overruns"]
            time.sleep(2)
            os.set_blocking(reader, True)
            drain.start()
            wait_for(lambda: source.status()["overruns"] > overruns)
        drain.join()


def test_tx_adds_the_share_of_repair_that_it_is_asked_for(rng):
    sent = bursts(data := rng.bytes(2000), "fast", "--repair", "25%")
    assert len(sent) == 25
    assert receive(sent[3:19] + sent[20:24], "fast") == (data, "")
    for flags, cause in (("--repair 25", "such as 25%"), ("--repair 5% --stream", "a stream")):
        assert cause in call("tx", "in", "-o", "no.cf32", *flags.split(), status=2)
