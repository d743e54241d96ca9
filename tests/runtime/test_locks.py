"""A lock ends nothing, whoever takes it, and other flowgraphs are left alone."""

import subprocess
import sys
import threading

import pytest
from gnuradio import blocks, gr, lowpapr

from support.link import running, wait_for, wrapped

# In the order of GRC's scripts, which make the top block and hierarchical blocks before ours.
SCRIPT = """
import os, time
from gnuradio import blocks, gr, lowpapr

def around(block):
    outer = gr.hier_block2("around", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 8))
    outer.connect(outer, block, outer)
    return outer

top, inner = gr.top_block(), around(blocks.throttle(8, 1e6))
outer = around(inner)
for each in (top, inner, outer):
    each.lock = each._impl.lock  # as GNU Radio does from 3.10.6

sink = lowpapr.recording_sink("out.cf32")
top.connect(blocks.null_source(8), outer, sink)
top.start()
for locker, unlocker in ((top, top), (outer, outer), (inner, inner), (outer, top)):
    written = sink.samples_written
    while sink.samples_written == written:
        time.sleep(0.01)
    locker.lock()
    time.sleep(0.2)
    assert not os.path.exists("out.cf32")
    unlocker.unlock()
top.stop()
top.wait()
assert os.path.getsize("out.cf32") == 8 * sink.samples_written
"""


def test_a_lock_on_any_block_of_a_fresh_process_ends_nothing(tmp_path):
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr


def test_a_subclass_may_wrap_the_lock_or_use_its_name(tmp_path):
    class Counting(gr.top_block):
        calls = 0

        def lock(self):
            self.calls += 1
            gr.top_block.lock(self)

        def unlock(self):
            self.calls += 1
            super().unlock()

    flowgraph, sink = Counting(), lowpapr.recording_sink(tmp_path / "a.cf32")
    slow = wrapped(blocks.throttle(8, 1e6))
    slow.lock = own = threading.Lock()
    flowgraph.connect(blocks.null_source(8), slow, sink)
    with running(flowgraph):
        flowgraph.lock()
        flowgraph.unlock()
        wait_for(lambda: sink.samples_written)
        assert not (tmp_path / "a.cf32").exists()
    assert (flowgraph.calls, slow.lock, (tmp_path / "a.cf32").exists()) == (2, own, True)


def replaced(things):
    return {
        name
        for name, value in things.items()
        if "lowpapr" in getattr(getattr(value, "func", value), "__module__", "") and name[0] != "_"
    }


def test_only_four_methods_are_wrapped_and_other_flowgraphs_get_nothing():
    ours, other = gr.top_block(), gr.top_block()
    ours.connect(blocks.null_source(8), wrapped(lowpapr.amplifier()), blocks.null_sink(8))
    other.connect(blocks.null_source(8), wrapped(blocks.copy(8)), blocks.null_sink(8))
    wrapped_for_all = {"primitive_connect", "primitive_msg_connect", "lock", "unlock"}
    assert replaced(vars(gr.hier_block2)) == wrapped_for_all
    assert replaced(vars(gr.top_block)) == replaced(vars(other)) == set()
    assert "primitive_disconnect" in replaced(vars(ours))
    with pytest.raises(RuntimeError, match="unpaired"):
        other.unlock()
