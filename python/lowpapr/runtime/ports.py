"""The types of a block's stream ports, and the sizes of their buffers."""

from typing import Any

import numpy as np
from gnuradio import gr

# A call into Python costs as much as some 100,000 bytes of work, so buffers are made large.
BUFFER_BYTES = 1 << 22


def vector(length: int, dtype: Any = np.complex64) -> Any:
    """The port type for vectors of `length` items."""
    return dtype if length == 1 else (dtype, length)


def optional_bytes(len_tag_key: str) -> Any:
    """The signature of a tagged byte port that may stay open. With no key there is no port."""
    return gr.py_io_signature(0, 1, [np.uint8]) if len_tag_key else None


def enlarge_output(
    block: Any, item_type: Any, size_bytes: int = BUFFER_BYTES, port: int = 0
) -> None:
    """Ask for a large buffer on one of a block's outputs."""
    block.set_min_output_buffer(port, max(size_bytes // np.dtype(item_type).itemsize, 64))
