"""GNU Radio's rational resampler, made fit for bursts.

By itself it keeps the end of a burst until the next one comes, leaves length tags at their old
values, and may pass a tag on after its sample. So a `Spacer` before it follows each burst with
zeros, and a `Trimmer` after it cuts the surplus and restores the tags, which go round it.
"""

import math
from collections import deque
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from ..runtime.block import WORK_DONE, Block, Buffers
from ..runtime.messages import BURST
from ..runtime.tags import TIME, time_from_pmt, time_to_pmt
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning

# The resampler's forecast lets it read this many samples that are not yet written. They meet
# taps of zero.
_OVERREAD = 2
_PUSH = 8  # more zeros, for the samples that its forecast asks for beyond those it uses
_SAMPLES = pmt.intern("samples")


class Cut(NamedTuple):
    """From the resampler's output `offset` on, samples are kept, or dropped if `tags` is None."""

    offset: int
    tags: list[tuple[Any, Any]] | None


def resampler(ratio: Fraction, taps: NDArray[np.float32]) -> list[Any]:
    """The blocks, to connect in a row, that give `ratio` outputs for each input."""
    block, history = _rational_resampler(ratio, taps)
    return [blocks.delay(gr.sizeof_gr_complex, history), block]


def burst_resampler(plan: Plan, tuning: Tuning, len_tag_key: str) -> list[Any]:
    """The blocks to connect in a row. Each burst grows by the filter's length."""
    taps = tuning.taps(plan)
    block, history = _rational_resampler(tuning.ratio, taps)
    cuts: deque[Cut] = deque()
    spacer = Spacer(cuts, tuning, len(taps) // tuning.ratio.numerator, history, len_tag_key)
    return [spacer, block, Trimmer(cuts)]


def _rational_resampler(ratio: Fraction, taps: NDArray[np.float32]) -> tuple[Any, int]:
    """GNU Radio's block, and the zeros that it must be given first.

    It keeps its history from the scheduler, so the stream's first samples only fill its filter.
    """
    up = ratio.numerator
    padded = np.concatenate([np.zeros(_OVERREAD * up), taps * up])
    block = filter.rational_resampler_ccf(up, ratio.denominator, padded.tolist())
    return block, math.ceil(len(padded) / up) - block.history()


class Spacer(Block):
    """Follows each burst, and the stream's end, with zeros for a filter of `span` samples."""

    _watches_upstream = True

    def __init__(
        self, cuts: deque[Cut], tuning: Tuning, span: int, history: int, len_tag_key: str
    ) -> None:
        super().__init__("resampler", [np.complex64], [np.complex64])
        self._cuts, self._ratio, self._span, self._history = cuts, tuning.ratio, span, history
        self._enlarge_input(1 << 16)
        self._delay_ns = round(span / 2 / tuning.signal_rate_hz * 1e9)
        self._length_key = pmt.intern(len_tag_key)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_blkd_input_timer_value(10)  # in ms: how often `_needs` is asked while idle

    def _on_start(self) -> None:
        self._cuts.clear()
        self._left, self._zeros = 0, self._history  # of the present burst, and before the next
        self._flushed = True

    def _needs(self) -> int:
        return 0 if self._zeros or self._input_ends_after(0) else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, target, taken, done = inputs[0], outputs[0], 0, 0
        read, written = self.nitems_read(0), self.nitems_written(0)
        if not len(samples) and not self._zeros and self._input_ends_after(0):
            if self._flushed:
                return WORK_DONE
            self._flush(written)
        while done < len(target) and (self._zeros or taken < len(samples)):
            count = min(self._zeros or len(samples) - taken, len(target) - done)
            if self._zeros:
                target[done : done + count] = 0
                self._zeros -= count
            else:
                count = self._next_piece(read + taken, written + done, count)
                target[done : done + count] = samples[taken : taken + count]
                taken += count
            done += count
        self.consume(0, taken)
        return done

    def _next_piece(self, read: int, written: int, most: int) -> int:
        """Plan the cuts for samples of one burst, or of none, and return their count."""
        if not self._left:
            self._begin(
                written, [(tag.key, tag.value) for tag in self.get_tags_in_range(0, read, read + 1)]
            )
        if not self._left:
            tags = self.get_tags_in_range(0, read, read + most)
            return min((tag.offset - read for tag in tags if tag.offset > read), default=most)
        count = min(most, self._left)
        self._left -= count
        if not self._left:
            self._flush(written + count)
        return count

    def _begin(self, written: int, tags: list[tuple[Any, Any]]) -> None:
        def stretched(length: Any) -> Any:
            end = written + pmt.to_long(length) + self._span
            return pmt.from_long(self._output(end) - self._output(written))

        for index, (key, value) in enumerate(tags):
            if pmt.eq(key, self._length_key) and pmt.is_integer(value) and pmt.to_long(value) > 0:
                self._left = pmt.to_long(value)
                tags[index] = key, stretched(value)
            elif pmt.eq(key, TIME):
                tags[index] = key, time_to_pmt(max(time_from_pmt(value) - self._delay_ns, 0))
            elif pmt.eq(key, BURST) and pmt.is_dict(value):
                if pmt.is_integer(length := pmt.dict_ref(value, _SAMPLES, pmt.PMT_NIL)):
                    tags[index] = key, pmt.dict_add(value, _SAMPLES, stretched(length))
        if tags or self._flushed:
            self._cuts.append(Cut(self._output(written), tags))
        self._flushed = False

    def _flush(self, written: int) -> None:
        self._cuts.append(Cut(self._output(written + self._span), None))
        self._zeros, self._flushed = self._span + _PUSH, True

    def _output(self, offset: int) -> int:
        """The resampler's first output that the input at `offset` reaches."""
        return math.ceil((offset - self._history + _OVERREAD) * self._ratio)


class Trimmer(Block):
    """Makes the cuts that a `Spacer` has planned."""

    def __init__(self, cuts: deque[Cut]) -> None:
        super().__init__("resampler", [np.complex64], [np.complex64])
        self._cuts, self._keeping = cuts, False
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def _on_start(self) -> None:
        self._keeping = False

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, cuts = inputs[0][: len(outputs[0])], self._cuts
        read, taken, done = self.nitems_read(0), 0, 0
        while taken < len(samples):
            if cuts and cuts[0].offset <= read + taken:
                tags = cuts.popleft().tags
                self._keeping = tags is not None
                for key, value in tags or ():
                    self.add_item_tag(0, self.nitems_written(0) + done, key, value)
                continue
            piece = samples[taken : cuts[0].offset - read if cuts else None]
            taken += len(piece)
            if self._keeping:
                outputs[0][done : done + len(piece)] = piece
                done += len(piece)
        self.consume(0, taken)
        return done
