"""The base of blocks whose output depends on the samples around its own."""

import numpy as np
import pmt

from ..amplifiers.branches import Branches, Samples
from ..runtime.block import Block, Buffers
from ..runtime.mapping import enlarge_output


class LookaheadBlock(Block):
    """Gives one sample for each that it takes, with no delay, and passes all tags.

    Silence is taken to follow a tagged burst and the stream's end, so that neither is held back.

    Args:
        reach: How many samples before and after its own an output depends on.
    """

    def __init__(self, name: str, reach: tuple[int, int], len_tag_key: str) -> None:
        super().__init__(name, [np.complex64], [np.complex64])
        self._before, self._after = reach
        self._length_key = pmt.intern(len_tag_key)
        self._watches_upstream = self._after > 0
        enlarge_output(self, np.complex64)

    def _map(self, samples: Samples) -> Samples:
        """The outputs for these samples, but for the `reach` at both ends."""
        raise NotImplementedError

    def _on_start(self) -> None:
        self._history = np.zeros(self._before, np.complex64)
        self._ends: list[int] = []  # of the bursts that are known, rising
        self._searched = 0  # for tags, up to this sample
        self._waits_for = 1

    def _needs(self) -> int:
        return 1 if self._upstream_done() else self._waits_for

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, target, read = inputs[0], outputs[0], self.nitems_read(0)
        self._find_ends(read + len(samples))
        if self._input_ends_after(len(samples)):
            self._ends = sorted([*self._ends, read + len(samples)])
        done = 0
        while done < len(target):
            self._ends = [end for end in self._ends if end > read + done]
            ends_here = bool(self._ends) and self._ends[0] <= read + len(samples)
            piece = samples[done : self._ends[0] - read if ends_here else None]
            count = min(len(piece) - (0 if ends_here else self._after), len(target) - done)
            if count <= 0:
                break
            ahead = piece[: count + self._after]
            silence = np.zeros(count + self._after - len(ahead), np.complex64)
            joined = np.concatenate([self._history, ahead, silence])
            target[done : done + count] = self._map(joined)
            self._history = joined[count : count + self._before].copy()
            done += count
        self._waits_for = 1 if done else len(samples) + 1
        self.consume(0, done)
        return done

    def _find_ends(self, until: int) -> None:
        if self._after:
            for tag in self.get_tags_in_range(0, self._searched, until, self._length_key):
                if pmt.is_integer(tag.value):
                    self._ends.append(tag.offset + pmt.to_long(tag.value))
            self._ends.sort()
            self._searched = until


class BranchesBlock(LookaheadBlock):
    """Runs a predistorter that has been made for the stream, as by `radio_predistorter`."""

    def __init__(self, system: Branches, len_tag_key: str = "packet_len") -> None:
        super().__init__("predistorter", system.reach, len_tag_key)
        self._system = system

    def _map(self, samples: Samples) -> Samples:
        return self._system.inner(samples[None])[0]
