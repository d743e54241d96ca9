"""The base of blocks that map groups of items to groups of items, one by one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..codes.base import Code
from ..errors import InputError
from .block import Block, Buffers

# A call into Python costs as much as some 100,000 bytes of work, so buffers are made large.
BUFFER_BYTES = 1 << 21


class MappingBlock(Block):
    """Applies `function` to rows of `take` input items, giving rows of `give` output items.

    `function` sees ``(rows, take * input vector length)`` of each input. The first input's tags
    move to the first item of their row, and the length tag is converted to output items.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., NDArray[Any]],
        in_type: Any,
        out_type: Any,
        take: int = 1,
        give: int = 1,
        len_tag_key: str = "packet_len",
        inputs: int = 1,
    ) -> None:
        super().__init__(name, [in_type] * inputs, [out_type])
        self._function, self._take, self._give = function, take, give
        self._len_tag_key = pmt.intern(len_tag_key)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(give)
        self.set_relative_rate(give / take)
        enlarge_output(self, out_type)

    def _needs(self) -> int:
        return self._take

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        rows = min(min(map(len, inputs)) // self._take, len(outputs[0]) // self._give)
        if rows == 0:
            return 0
        taken, given = rows * self._take, rows * self._give
        target = outputs[0][:given]
        arguments = (items[:taken].reshape(rows, -1) for items in inputs)
        target[:] = self._function(*arguments).reshape(target.shape)
        first_in, first_out = self.nitems_read(0), self.nitems_written(0)
        for tag in self.get_tags_in_window(0, 0, taken):
            value = tag.value
            if pmt.eq(tag.key, self._len_tag_key) and pmt.is_integer(value):
                value = pmt.from_long(-(-pmt.to_long(value) * self._give // self._take))
            row = (tag.offset - first_in) // self._take
            self.add_item_tag(0, first_out + row * self._give, tag.key, value)
        self.consume_each(taken)
        return given


def checked_code(code: object) -> Code:
    if not isinstance(code, Code):
        raise InputError(f"code must come from make_code or a plan's .code, not be {code!r}")
    return code


def vector(length: int, dtype: Any = np.complex64) -> Any:
    """The port type for vectors of `length` items."""
    return dtype if length == 1 else (dtype, length)


def optional_bytes(len_tag_key: str) -> Any:
    """The signature of a tagged byte port that may stay open. With no key there is no port."""
    return gr.py_io_signature(0, 1, [np.uint8]) if len_tag_key else None


def enlarge_output(block: Any, item_type: Any, size_bytes: int = BUFFER_BYTES) -> None:
    """Ask for a large buffer on a block's first output."""
    block.set_min_output_buffer(0, max(size_bytes // np.dtype(item_type).itemsize, 64))
