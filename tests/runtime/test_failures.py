"""A failure belongs to its own flowgraph."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.blocks.base.mapping import MappingBlock

from support import run_chain, run_flowgraph
from support.grc import block, canvas_of, platform
from support.link import running, wait_for, wrapped


def passing(step):
    """A block that calls `step` before it passes samples on."""
    return MappingBlock("passing", lambda rows: (step(), rows)[1], np.complex64, np.complex64)


def broken():
    raise OSError("broken")


def test_a_flowgraph_that_runs_beside_a_failure_loses_nothing(tmp_path):
    healthy, failed = gr.top_block(), threading.Event()
    sink = lowpapr.recording_sink(tmp_path / "a.cf32")
    gate = passing(lambda: failed.wait(30))
    healthy.connect(blocks.null_source(8), blocks.head(8, 500_000), gate, sink)

    def fail_meanwhile():
        if not failed.is_set():
            with pytest.raises(OSError, match="broken"):
                run_chain(blocks.null_source(8), passing(broken), blocks.null_sink(8))
            failed.set()

    lowpapr.run(healthy, fail_meanwhile, period_s=0.01)
    assert (tmp_path / "a.cf32").stat().st_size == 8 * 500_000


def test_a_failure_deep_in_one_branch_ends_all_and_the_flowgraph_can_run_again(tmp_path):
    flowgraph, steps = gr.top_block(), [broken]
    failing = wrapped(wrapped(passing(lambda: steps[0]())))
    sink = lowpapr.recording_sink(tmp_path / "a.cf32")
    flowgraph.connect(blocks.null_source(8), failing, blocks.null_sink(8))
    flowgraph.connect(blocks.null_source(8), blocks.throttle(8, 1e5), sink)
    with pytest.raises(OSError, match="broken"):
        run_flowgraph(flowgraph)
    assert list(tmp_path.iterdir()) == []

    steps[0] = lambda: None
    before = sink._writer
    with running(flowgraph):
        wait_for(lambda: sink._writer is not before and sink.samples_written)
    assert (tmp_path / "a.cf32").stat().st_size == 8 * sink.samples_written


SCRIPT = """
import atexit
from gnuradio import blocks, gr
atexit.register(print, "handler ran")
log = open("log", "w")
log.write("unflushed")
from gnuradio import lowpapr

top = gr.top_block()
top.connect(blocks.null_source(1), lowpapr.transmitter(), lowpapr.recording_sink("bad.cf32"))
top.connect(blocks.null_source(8), blocks.throttle(8, 1e4), blocks.null_sink(8))
other = gr.top_block()
other.connect(blocks.vector_source_c([1, 2, 3]), lowpapr.recording_sink("good.cf32"))
top.run()
other.run()
"""


def test_a_plain_script_that_fails_ends_with_status_1_after_its_handlers(tmp_path):
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stdout) == (1, "handler ran\n"), done.stderr
    assert done.stderr.count("lowpapr: error in transmitter") == 1
    assert (tmp_path / "log").read_text() == "unflushed"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["good.cf32", "log"]


FAIL = """
import sys, unittest
from gnuradio import blocks, gr, lowpapr
def fail():
    top = gr.top_block()
    top.connect(blocks.null_source(1), lowpapr.transmitter(), blocks.null_sink(8))
    top.run()
"""
EXPECTING = "class Test(unittest.TestCase):\n    def test(self): fail()\nunittest.main()"


@pytest.mark.parametrize(
    ("ending", "status"), [("fail()", 1), ("fail(); sys.exit(7)", 7), (EXPECTING, 0)]
)
def test_a_script_keeps_a_status_that_it_chose(ending, status, tmp_path):
    (tmp_path / "user.py").write_text(FAIL + ending)
    command = [sys.executable, "-m", "user"] if status == 1 else [sys.executable, "user.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert "lowpapr: error in transmitter" in done.stderr
    assert done.returncode == status


def test_a_script_from_grc_that_a_signal_ends_still_fails_on_a_loss(tmp_path):
    canvas = canvas_of(
        [
            block("zeros", "blocks_null_source"),
            block("slow", "blocks_throttle", samples_per_second=1e4),
            block("receiver", "lowpapr_receiver"),
            block("sink", "lowpapr_packet_file_sink", path="out"),
            block(
                "ready", "snippet", section="main_after_start", code="print('ready', flush=True)"
            ),
        ],
        [
            ["zeros", "0", "slow", "0"],
            ["slow", "0", "receiver", "0"],
            ["receiver", "pdus", "sink", "pdus"],
        ],
    )
    platform().Generator(canvas, str(tmp_path)).write()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "codes.py"], cwd=tmp_path, **pipes) as script:
        script.stdout.readline()
        script.terminate()
        assert "no packet was received" in script.communicate(timeout=60)[1]
    assert script.returncode == 1
