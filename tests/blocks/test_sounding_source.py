import os
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.codes.sparse import sparse_set

from support import run_flowgraph
from support.grc import generate

WATCH_EXAMPLE = """
import time, numpy
from gnuradio import blocks
from PyQt5 import Qt
from sparse_sounding import sparse_sounding

application = Qt.QApplication([])
graph = sparse_sounding()
sinks = [blocks.vector_sink_f() for _ in range(4)]
for k, sink in enumerate(sinks):
    graph.connect(getattr(graph, f"size_{k}"), sink)
graph.start()
while min(len(sink.data()) for sink in sinks) < 2 * 49:
    time.sleep(0.05)
graph.stop()
graph.wait()
numpy.save("responses.npy", [sink.data()[49:98] for sink in sinks])
"""


def test_each_output_repeats_its_member():
    function = {"m": 5, "restricted": [3, 1], "values": [1, 0], "order": 6, "links": [1, 1]}
    source = lowpapr.sounding_source(**function, amplitude=0.25, gap=3, periods=4)
    flowgraph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(4)]
    for port, sink in enumerate(sinks):
        flowgraph.connect((source, port), sink)
    run_flowgraph(flowgraph)
    for member, sink in zip(sparse_set(**function).members, sinks, strict=True):
        period = np.concatenate([np.zeros(4), 0.25 * member, np.zeros(1 + 3)])
        np.testing.assert_array_equal(sink.data(), np.tile(period, 4))
        tags = [(tag.offset, str(tag.key), pmt.to_long(tag.value)) for tag in sink.tags()]
        assert tags == [(35 * n, "packet_len", 35) for n in range(4)]


@pytest.mark.parametrize("name", ["amplitude", "gap", "periods", "order", "restricted"])
@pytest.mark.parametrize("value", [-1, "loud", float("nan")])
def test_bad_parameters_are_named(name, value):
    with pytest.raises(lowpapr.InputError, match=name):
        lowpapr.sounding_source(**{name: value})


def test_the_example_tells_four_antennas_apart(tmp_path):
    generate("sparse_sounding", tmp_path)
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-c", WATCH_EXAMPLE]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=120)
    echoes = np.zeros((4, 49))
    echoes[[0, 0, 1, 1, 2, 2, 3], [0, 6, 10, 11, 20, 28, 40]] = 1, 0.3, 0.8, 0.4, 0.6, 0.2, 0.5
    np.testing.assert_allclose(np.load(tmp_path / "responses.npy"), echoes, atol=0.05)
