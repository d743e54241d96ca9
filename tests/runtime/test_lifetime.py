"""Blocks live while they are connected, and no longer."""

import gc
import os
import weakref

import pytest
from gnuradio import blocks, gr, lowpapr

from support import run_flowgraph
from support.link import running, step_blocks, tagged_source, wait_for, wrapped


@pytest.fixture
def no_collector():
    """Buffers and files must not wait for a collection, which may be long in coming."""
    gc.collect()
    gc.disable()
    yield
    gc.enable()


def test_blocks_survive_the_garbage_collector():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(
        tagged_source([b"still here"]),
        *step_blocks(),
        wrapped(wrapped(lowpapr.amplifier())),
        lowpapr.amplifier().to_basic_block(),
        lowpapr.receiver(len_tag_key="n"),
        sink,
    )
    gc.collect()
    run_flowgraph(flowgraph)
    assert bytes(sink.data()) == b"still here"


def send_a_file(folder, sender):
    flowgraph, receiver = gr.top_block(), lowpapr.receiver()
    source, sink = lowpapr.packet_file_source(folder / "in"), lowpapr.packet_file_sink(folder / "a")
    air = wrapped(lowpapr.amplifier(), lowpapr.pmepr_probe())
    flowgraph.connect(source, *sender, air, receiver)
    flowgraph.connect(air, lowpapr.recording_sink(folder / "air.cf32"))
    flowgraph.msg_connect(receiver, "pdus", sink, "pdus")
    run_flowgraph(flowgraph)
    assert sink.outcome.complete


@pytest.mark.parametrize("sender", [lambda: [lowpapr.transmitter()], step_blocks])
def test_a_dropped_flowgraph_leaves_no_block_buffer_or_file(sender, tmp_path, no_collector):
    def held():
        files = len(os.listdir("/proc/self/fd"))
        return gr.basic_block_ncurrently_allocated(), gr.buffer_ncurrently_allocated(), files

    (tmp_path / "in").write_bytes(b"data")
    send_a_file(tmp_path, sender())
    before = held()
    for _ in range(3):
        send_a_file(tmp_path, sender())
    assert all(now <= then for now, then in zip(held(), before, strict=True))


def test_a_sink_that_never_ran_leaves_no_file(tmp_path, no_collector):
    gr.top_block().connect(blocks.null_source(8), lowpapr.recording_sink(tmp_path / "a.sigmf-data"))
    lowpapr.packet_file_sink(tmp_path / "b")
    assert list(tmp_path.iterdir()) == []


def test_blocks_that_are_swapped_out_under_a_lock_are_ended_and_freed(tmp_path, no_collector):
    flowgraph, source = gr.top_block(), wrapped(blocks.throttle(8, 1e6))
    old, new = (lowpapr.recording_sink(tmp_path / name) for name in ("old.cf32", "new.cf32"))
    receiver = lowpapr.receiver()
    flowgraph.connect(blocks.null_source(8), source, old)
    flowgraph.connect(source, receiver)
    with running(flowgraph):
        wait_for(lambda sink=old: sink.samples_written)
        flowgraph.lock()
        flowgraph.disconnect(source, old)
        flowgraph.disconnect(source, receiver)
        flowgraph.connect(source, new)
        flowgraph.unlock()
        assert (tmp_path / "old.cf32").stat().st_size == 8 * old.samples_written
        gone = weakref.ref(old), weakref.ref(receiver)
        del old, receiver
        assert [block() for block in gone] == [None, None]
        wait_for(lambda: new.samples_written)
    assert (tmp_path / "new.cf32").stat().st_size == 8 * new.samples_written
