"""The base of blocks that work on whole frames, which may be longer than GNU Radio's buffers."""

from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ...errors import InputError
from ...runtime.block import Block, Buffers
from ...runtime.messages import PACKET_LEN
from ...runtime.outbox import Outbox
from ...runtime.ports import enlarge_output


class Frame(NamedTuple):
    """A frame's items, and the tags of the first by name, without the length tag."""

    items: NDArray[Any]
    tags: dict[str, Any]


class FrameBlock(Block):
    """Gathers the frames that tags mark, and hands them to `_emit`.

    Attributes:
        _marker: The tag on the first item of each frame.
    """

    _marker = str(PACKET_LEN)

    def __init__(self, name: str, in_type: Any, out_sig: Any) -> None:
        super().__init__(name, [in_type], out_sig)
        self._outbox = Outbox(self)
        # The frame that has begun.
        self._pieces: list[NDArray[Any]] = []
        self._tags: dict[str, Any] = {}
        self._left = 0
        self.set_tag_propagation_policy(gr.TPP_DONT)
        if isinstance(out_sig, list):
            enlarge_output(self, out_sig[0])

    def _length(self, tags: dict[str, Any]) -> int:
        """The items of the frame that has these tags. It may refuse the frame."""
        length = tags[self._marker]
        return pmt.to_long(length) if pmt.is_integer(length) else 0

    def _misplaced(self, what: str) -> InputError:
        """The error for a stream that is not a row of frames."""
        return InputError(
            f"{what}: the chain must begin with the Framer, and its blocks must share one profile "
            "and code"
        )

    def _emit(self, frames: list[Frame]) -> None:
        """Put the output of some frames in the outbox."""
        raise NotImplementedError

    def _pass_on(self, items: NDArray[Any], tags: dict[str, Any]) -> None:
        """Put a frame in the outbox with its tags, and with its new length."""
        others = ((pmt.intern(key), value) for key, value in tags.items())
        self._outbox.put(items, [(PACKET_LEN, pmt.from_long(len(items))), *others])

    def _on_restart(self) -> None:
        self._outbox.drop_begun()
        self._pieces, self._left = [], 0

    def _needs(self) -> int:
        return 0 if self._outbox else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if len(inputs[0]) and (not outputs or len(self._outbox) < len(outputs[0])):
            if frames := self._gather(inputs[0].copy()):
                self._emit(frames)
            self.consume(0, len(inputs[0]))
        return self._outbox.drain(outputs[0]) if outputs else 0

    def _gather(self, items: NDArray[Any]) -> list[Frame]:
        first, done, frames = self.nitems_read(0), 0, []
        tags: dict[int, dict[str, Any]] = {}
        for tag in self.get_tags_in_window(0, 0, len(items)):
            tags.setdefault(tag.offset - first, {})[pmt.symbol_to_string(tag.key)] = tag.value
        while done < len(items):
            if not self._left:
                self._begin(first + done, tags.pop(done, {}))
            self._pieces.append(piece := items[done : done + self._left])
            done += len(piece)
            self._left -= len(piece)
            if not self._left:
                frames.append(Frame(np.concatenate(self._pieces), self._tags))
                self._pieces = []
        if inside := [offset for offset, each in tags.items() if self._marker in each]:
            raise self._misplaced(f"a frame starts inside another, at item {first + min(inside)}")
        return frames

    def _begin(self, offset: int, tags: dict[str, Any]) -> None:
        if self._marker not in tags or (length := self._length(tags)) <= 0:
            raise self._misplaced(f"item {offset} of the input starts no frame")
        tags.pop(str(PACKET_LEN), None)
        self._left, self._tags = length, tags


def check_bits(items: NDArray[Any]) -> None:
    if items.max() > 1:
        raise InputError("bits must be 0 or 1, one to an item; unpack bytes first")
