"""The base of blocks whose output depends on the samples around its own."""

import numpy as np
import pmt
from gnuradio import gr

from ...dsp import Samples
from ...runtime.block import Block, Buffers
from ...runtime.ports import enlarge_output

_PIECE = 1 << 16  # samples in one call, enough to spread the cost of the call


class LookaheadBlock(Block):
    """Gives one sample for each that it takes, with no delay, and passes all tags.

    Where the input stops at the end of a tagged burst or of the stream, silence is taken to follow,
    so that neither is held back. A length tag that a resampler has left stale does no harm.

    Args:
        reach: How many samples before and after its own an output depends on.
    """

    def __init__(self, name: str, reach: tuple[int, int], len_tag_key: str) -> None:
        super().__init__(name, [np.complex64], [np.complex64])
        self._before, self._after = reach
        self._length_key = pmt.intern(len_tag_key)
        self._watches_upstream = self._after > 0
        self._enlarge_input(_PIECE)
        enlarge_output(self, np.complex64, 4 * _PIECE * gr.sizeof_gr_complex)

    def _map(self, samples: Samples) -> Samples:
        """The outputs for these samples, but for the `reach` at both ends."""
        raise NotImplementedError

    def _on_start(self) -> None:
        self._history = np.zeros(self._before, np.complex64)
        self._burst_end = self._searched = 0  # of the latest burst, and of the search for tags
        self._waits_for = 1

    def _needs(self) -> int:
        return 1 if self._upstream_done() else self._waits_for

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0]
        ready = len(samples) - (0 if self._pauses_after(len(samples)) else self._after)
        count = min(ready, len(outputs[0]))
        self._waits_for = 1 if count > 0 else len(samples) + 1
        if count <= 0:
            return 0
        ahead = samples[: count + self._after]
        silence = np.zeros(count + self._after - len(ahead), np.complex64)
        joined = np.concatenate([self._history, ahead, silence])
        outputs[0][:count] = self._map(joined)
        self._history = joined[count : count + self._before].copy()
        self.consume(0, count)
        return count

    def _pauses_after(self, items: int) -> bool:
        """Whether the input's next `items` end a burst or the stream."""
        if not self._after:
            return False
        end = self.nitems_read(0) + items
        tags = self.get_tags_in_range(0, self._searched, end, self._length_key)
        if lengths := [tag for tag in tags if pmt.is_integer(tag.value)]:
            latest = max(lengths, key=lambda tag: tag.offset)
            self._burst_end = latest.offset + pmt.to_long(latest.value)
        self._searched = end
        return end == self._burst_end or self._input_ends_after(items)
