"""The base of blocks that map groups of items to groups of items, one by one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ._runtime import Block, Buffers

# A call into Python costs as much as some 100,000 bytes of work, so buffers are made large.
BUFFER_BYTES = 1 << 21


class MappingBlock(Block):
    """Applies `function` to rows of `take` input items, giving rows of `give` output items.

    `function` sees ``(rows, take * input vector length)``. Tags move to the first item of their
    row, and the length tag `len_tag_key` is converted to output items.
    """

    def __init__(
        self,
        name: str,
        function: Callable[[NDArray[Any]], NDArray[Any]],
        in_type: Any,
        out_type: Any,
        take: int = 1,
        give: int = 1,
        len_tag_key: str = "packet_len",
    ) -> None:
        super().__init__(name, [in_type], [out_type])
        self._function, self._take, self._give = function, take, give
        self._len_tag_key = pmt.intern(len_tag_key)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(give)
        self.set_relative_rate(give / take)
        enlarge_output(self, out_type)

    def needs(self) -> int:
        return self._take

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        rows = min(len(inputs[0]) // self._take, len(outputs[0]) // self._give)
        if rows == 0:
            return 0
        taken, given = rows * self._take, rows * self._give
        target = outputs[0][:given]
        target[:] = self._function(inputs[0][:taken].reshape(rows, -1)).reshape(target.shape)
        first_in, first_out = self.nitems_read(0), self.nitems_written(0)
        for tag in self.get_tags_in_window(0, 0, taken):
            value = tag.value
            if pmt.eq(tag.key, self._len_tag_key) and pmt.is_integer(value):
                value = pmt.from_long(pmt.to_long(value) * self._give // self._take)
            row = (tag.offset - first_in) // self._take
            self.add_item_tag(0, first_out + row * self._give, tag.key, value)
        self.consume(0, taken)
        return given


def vector(length: int, dtype: Any = np.complex64) -> Any:
    """The port type for vectors of `length` items."""
    return dtype if length == 1 else (dtype, length)


def enlarge_output(block: Any, item_type: Any, size_bytes: int = BUFFER_BYTES) -> None:
    """Ask for a large buffer on a block's first output."""
    block.set_min_output_buffer(0, max(size_bytes // np.dtype(item_type).itemsize, 64))
