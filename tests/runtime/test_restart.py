"""Stop, wait and start, and lock and unlock."""

import os

import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.runtime.flowgraph import running as running_blocks

from support import run_flowgraph
from support.link import listen, pdu, post, running, step_blocks, tag, wait_for


def stop_and_start(flowgraph):
    flowgraph.stop()
    flowgraph.wait()
    flowgraph.start()


def lock_and_unlock(flowgraph):
    flowgraph.lock()
    flowgraph.unlock()


BREAKS = pytest.mark.parametrize("interrupt", [stop_and_start, lock_and_unlock])


def after_each(interrupt, flowgraph, progress):
    """Interrupt three times, and see that the flowgraph goes on each time."""
    for turn in range(4):
        if turn:
            interrupt(flowgraph)
        wait_for(lambda before=progress(): progress() > before + 2)  # noqa: B008


@BREAKS
@pytest.mark.parametrize("sender", [lambda: [lowpapr.transmitter(gap=99)], step_blocks])
def test_a_file_goes_on_and_its_repeat_fills_the_gaps(interrupt, sender, tmp_path, rng, capfd):
    data = rng.bytes(45_000)
    (tmp_path / "in").write_bytes(data)
    flowgraph, chain, receiver = gr.top_block(), sender(), lowpapr.receiver()
    source = lowpapr.packet_file_source(tmp_path / "in", 301, repeat=0)
    sink = lowpapr.packet_file_sink(tmp_path / "out")
    flowgraph.connect(source, *chain, receiver)
    flowgraph.msg_connect(receiver, "pdus", sink, "pdus")
    heard = listen(flowgraph, receiver)
    with running(flowgraph):
        after_each(interrupt, flowgraph, lambda: receiver.counts()["payload_ok"])
        wait_for(sink.complete, 100)
    assert sink.outcome.complete
    assert (tmp_path / "out").read_bytes() == data
    assert all(payload == data[301 * m["sequence"] :][:301] for m, payload in heard())
    assert chain[0].counts()["lost"] > 0
    output = capfd.readouterr()
    assert "buffer" not in output.out + output.err
    assert interrupt is stop_and_start or output.err == ""


def test_packets_that_a_restart_drops_are_missing_at_the_sink_not_closed_up(tmp_path, rng):
    data = rng.bytes(150_000)
    (tmp_path / "in").write_bytes(data)
    flowgraph, throttle = gr.top_block(), blocks.throttle(8, 1e6)
    sender, receiver = lowpapr.transmitter("qam-golay-256"), lowpapr.receiver("qam-golay-256")
    sink = lowpapr.packet_file_sink(tmp_path / "out", strict=False)
    flowgraph.connect(lowpapr.packet_file_source(tmp_path / "in", 50), sender, throttle, receiver)
    flowgraph.msg_connect(receiver, "pdus", sink, "pdus")
    with running(flowgraph):
        wait_for(lambda: receiver.counts()["payload_ok"])
        flowgraph.lock()
        throttle.set_sample_rate(1e9)
        flowgraph.unlock()
        flowgraph.wait()
    expected = bytearray(data)
    for first, end in sink.outcome.missing:
        expected[first:end] = bytes(end - first)
    assert (tmp_path / "out").read_bytes() == expected != data
    assert sink.outcome.packets_ok + sink.outcome.packets_lost == 3000
    assert sink.outcome.packets_lost >= sender.counts()["lost"] > 0


def test_a_stream_that_goes_on_in_mid_packet_is_taken_up_at_the_next_tag():
    flowgraph, sender, receiver = gr.top_block(), lowpapr.transmitter(), lowpapr.receiver()
    source = blocks.vector_source_b([1] * 15, tags=[tag(n, "packet_len", 10) for n in (0, 10)])
    flowgraph.connect(source, sender, receiver)
    heard = listen(flowgraph, receiver)
    run_flowgraph(flowgraph)
    source.set_data([1] * 5 + [2] * 10, [tag(5, "packet_len", 10)])
    run_flowgraph(flowgraph)
    assert [(m["sequence"], payload) for m, payload in heard()] == [
        (0, b"\1" * 10),
        (2, b"\2" * 10),
    ]
    assert sender.counts()["lost"] == 1


@BREAKS
def test_the_other_blocks_go_on(interrupt, tmp_path):
    code = lowpapr.make_code("reed-muller", m=4, r=2)
    flowgraph, probe = gr.top_block(), lowpapr.pmepr_probe(len_tag_key="packet_len")
    recording = lowpapr.recording_sink(tmp_path / "a.sigmf-data")
    sounding, bits = lowpapr.sounding_source(), blocks.vector_sink_b()
    flowgraph.connect(sounding, blocks.throttle(8, 2e5), lowpapr.amplifier(), probe, recording)
    for port in (1, 2, 3):
        flowgraph.connect((sounding, port), blocks.null_sink(8))
    flowgraph.connect(
        blocks.vector_source_b([1], repeat=True),
        blocks.throttle(1, 2e5),
        lowpapr.mc_cdma_transmitter(1),
        lowpapr.mc_cdma_receiver(1),
        lowpapr.reed_muller_encoder(code),
        lowpapr.wh_spreader(16),
        lowpapr.decoder(code),
        bits,
    )
    with running(flowgraph):
        after_each(interrupt, flowgraph, probe.readings)
        wait_for(lambda: bits.nitems_read(0))
    assert set(bits.data()) == {1}
    assert lowpapr.open_recording(tmp_path / "a.sigmf-data").samples == recording.samples_written


def test_a_lock_does_not_close_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    flowgraph, sink = gr.top_block(), lowpapr.recording_sink(pipe)
    flowgraph.connect(sender := lowpapr.transmitter(len_tag_key=""), sink)
    with running(flowgraph):
        flowgraph.lock()
        wait_for(lambda: sink not in running_blocks)
        with pytest.raises(BlockingIOError):  # and not the end of the file
            os.read(reader, 8)
        flowgraph.unlock()
        post(sender, "pdus", pdu(b""))
        wait_for(lambda: sink.samples_written)
    assert len(os.read(reader, 1 << 16)) == 8 * sink.samples_written
    os.close(reader)


def test_the_receiver_keeps_its_plan_when_the_profiles_file_is_gone(tmp_path):
    (own := tmp_path / "own.yml").write_text("version: 1\ncode: {family: golay, m: 5}")
    flowgraph, sender, receiver = gr.top_block(), lowpapr.transmitter(own), lowpapr.receiver(own)
    own.unlink()
    flowgraph.connect(sender, receiver)
    for block in (receiver, sender):
        post(block, "mask", pmt.to_pmt({"carriers": [[-40, -9], [9, 40]]}))
    post(sender, "pdus", pdu(b"hello"))
    with running(flowgraph):
        wait_for(lambda: receiver.counts()["payload_ok"])
