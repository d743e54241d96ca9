"""The base of blocks that map groups of items to groups of items, one by one."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ...codes.base import Code
from ...errors import InputError
from ...runtime.block import Block, Buffers
from ...runtime.code_check import CodeCheck
from ...runtime.messages import HEADER
from ...runtime.ports import enlarge_output


class MappingBlock(Block):
    """Applies `function` to rows of `take` input items, giving rows of `give` output items.

    `function` sees ``(rows, take * input vector length)`` of each input, and returns its outputs
    one after the other in one array. The first input's tags move to the first output, to the first
    item of their row, and the length tag is converted to output items. A tagged packet that does
    not fill its last row is padded with zeros. With `code`, a frame for another code is an error.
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
        outputs: int = 1,
        code: Code | None = None,
    ) -> None:
        super().__init__(name, [in_type] * inputs, [out_type] * outputs)
        self._function, self._take, self._give = function, take, give
        self._len_tag_key = pmt.intern(len_tag_key)
        self._check = CodeCheck(code) if code else None
        # The items to wait for, and where the packet that has begun ends in the input.
        self._wanted, self._packet_end = 1, 0
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(give)
        self.set_relative_rate(give / take)
        for port in range(outputs):
            enlarge_output(self, out_type, port=port)

    def _on_restart(self) -> None:
        self._wanted, self._packet_end = 1, 0

    def _needs(self) -> int:
        return self._wanted

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        take, give = self._take, self._give
        most_rows = len(outputs[0]) // give
        count = min(*map(len, inputs), most_rows * take)
        first_in, first_out = self.nitems_read(0), self.nitems_written(0)
        tags = [(t.offset - first_in, t.key, t.value) for t in self.get_tags_in_window(0, 0, count)]
        lengths = {
            offset: pmt.to_long(value)
            for offset, key, value in tags
            if pmt.eq(key, self._len_tag_key) and pmt.is_integer(value)
        }
        starts, first_rows, end = self._cut(lengths, count, most_rows, self._packet_end - first_in)
        taken, rows = starts[-1], first_rows[-1]
        self._wanted = 1 if rows else min(count + 1, take)
        if not rows:
            return 0
        self._packet_end = first_in + end
        for offset, key, value in tags:
            if offset >= taken:
                continue
            if self._check and pmt.eq(key, HEADER):
                self._check(value)
            if offset in lengths and pmt.eq(key, self._len_tag_key):
                value = pmt.from_long(-(-lengths[offset] // take) * give)
            piece = bisect_right(starts, offset) - 1
            row = first_rows[piece] + (offset - starts[piece]) // take
            self.add_item_tag(0, first_out + row * give, key, value)
        arguments = (self._padded(items, starts, first_rows).reshape(rows, -1) for items in inputs)
        results = self._function(*arguments).reshape(len(outputs), -1, *outputs[0].shape[1:])
        for output, result in zip(outputs, results, strict=True):
            output[: rows * give] = result
        self.consume_each(taken)
        return rows * give

    def _cut(
        self, lengths: dict[int, int], count: int, most_rows: int, end: int
    ) -> tuple[list[int], list[int], int]:
        """Cut up to `count` items into pieces that each begin a row, at the packets' edges.

        Returns the pieces' first items and first rows, each followed by the total, and the `end`
        of the last packet that was begun.
        """
        take, starts, rows = self._take, [0], [0]
        edges = {end, *lengths, *(offset + length for offset, length in lengths.items())}
        for edge in sorted(edge for edge in edges if 0 < edge <= count) if take > 1 else ():
            needed = rows[-1] - (starts[-1] - edge) // take
            if needed > most_rows:
                break
            starts.append(edge)
            rows.append(needed)
        whole = min((count - starts[-1]) // take, most_rows - rows[-1])
        starts.append(starts[-1] + whole * take)
        rows.append(rows[-1] + whole)
        begun = [offset for offset in lengths if offset < starts[-1]]
        return starts, rows, max(begun) + lengths[max(begun)] if begun else end

    def _padded(self, items: NDArray[Any], starts: list[int], rows: list[int]) -> NDArray[Any]:
        if starts[-1] == rows[-1] * self._take:
            return items[: starts[-1]]
        padded = np.zeros((rows[-1] * self._take, *items.shape[1:]), items.dtype)
        for (start, end), row in zip(pairwise(starts), rows, strict=False):
            padded[row * self._take :][: end - start] = items[start:end]
        return padded


def checked_code(code: object) -> Code:
    if not isinstance(code, Code):
        raise InputError(f"code must come from make_code or a plan's .code, not be {code!r}")
    return code
