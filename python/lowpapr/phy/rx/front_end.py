"""The receiver's front end: it keeps the stream's recent samples and finds the bursts in them."""

from typing import Protocol

from ..preamble import Preamble
from ..tx.modulator import Samples
from .acquisition import Acquisition, Sync
from .detector import Candidate, Detector
from .history import History

__all__ = ["BurstSamples", "FrontEnd", "Sync"]


class BurstSamples(Protocol):
    """The samples of one burst, cleaned of steady tones."""

    def span(self, first: int, count: int) -> Samples:
        """Samples by their position in the stream, valid until the next push."""


class FrontEnd:
    """Finds bursts in a stream. The result does not depend on how the stream is cut.

    Attributes:
        margin: How many zeros end a stream, and how far before a burst its reader may look.
    """

    def __init__(self, preamble: Preamble) -> None:
        self._period = preamble.plan.fft_len
        self._detector = Detector(preamble)
        self._acquisition = Acquisition(preamble)
        self.margin = 2 * (self._acquisition.reach + 2 * preamble.plan.symbol_len)
        self._history = History(2 * self.margin - self._detector.oldest)
        self._candidates: list[Candidate] = []
        self._latest: list[Sync] = []

    @property
    def end(self) -> int:
        """The number of samples so far."""
        return self._history.end

    def push(self, samples: Samples) -> list[Sync]:
        """Append up to 65,536 samples, and return the new bursts in order."""
        history, acquisition = self._history, self._acquisition
        history.append(samples)
        waiting = self._candidates + self._detector.scan(history)
        ready = [c for c in waiting if c.position + acquisition.lookahead <= history.end]
        self._candidates = waiting[len(ready) :]
        found = []
        for sync in acquisition.refine(history, ready) if ready else ():
            # Two candidates may lead to one burst.
            if not any(
                abs(sync.centre - other.centre) < self._period / 2
                and abs(sync.offset - other.offset) < 0.25
                for other in self._latest
            ):
                self._latest = [*self._latest[-3:], sync]
                found.append(sync)
        return found

    def forget(self, before: int) -> None:
        """Say that the readers need nothing before this position."""
        own = min([self._detector.oldest, *(c.position for c in self._candidates)])
        self._history.forget(min(before, own - self._acquisition.reach) - self.margin)

    def samples_of(self, sync: Sync) -> BurstSamples:
        """Where the reader of a burst from the latest push gets its samples."""
        return self._history
