import contextlib
import gc
import os
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, lowpapr

from support import run_flowgraph


def is_open(path):
    names = []
    for link in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            names.append(os.readlink(link))
    return str(path) in names


def test_it_goes_on_after_a_stop_and_closes_its_file_when_dropped(tmp_path):
    path = tmp_path / "ramp.cf32"
    (1 + np.arange(400_000) * (1 + 1j)).astype(np.complex64).tofile(path)
    source = lowpapr.recording_source(path, repeat=True)
    head, sink, flowgraph = blocks.head(8, 1000), blocks.vector_sink_c(), gr.top_block()
    flowgraph.connect(source, head, sink)
    run_flowgraph(flowgraph)
    sent = source.samples_read
    head.reset()
    run_flowgraph(flowgraph)
    assert np.array_equal(np.imag(sink.data()[1000:]), (sent + np.arange(1000)) % 400_000)
    assert is_open(path)
    gc.disable()
    try:
        del source, flowgraph
        assert not is_open(path)
    finally:
        gc.enable()
