"""Running GNU Radio's own blocks on an array."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..apart import time_limit

TIME_LIMIT_S = 120

_ENDS = {
    "uint8": (blocks.vector_source_b, blocks.vector_sink_b),
    "float32": (blocks.vector_source_f, blocks.vector_sink_f),
    "complex64": (blocks.vector_source_c, blocks.vector_sink_c),
}


def run_blocks(items: NDArray[Any], chain: list[Any], out_type: Any, most: int = 1 << 24) -> Any:
    """Pass `items` through a chain of blocks, none of which writes more than `most` a call."""
    source = _ENDS[items.dtype.name][0](items.ravel().tolist())
    sink = _ENDS[np.dtype(out_type).name][1]()
    flowgraph = gr.top_block()
    flowgraph.connect(source, *chain, sink)
    with time_limit(TIME_LIMIT_S):
        flowgraph.run(most)
    return np.array(sink.data(), out_type)
