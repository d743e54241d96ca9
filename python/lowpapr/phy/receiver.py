"""Samples to packets."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..spectrum.plan import Plan
from .burst.v1 import BurstV1
from .rx.acquisition import Acquisition
from .rx.burst import BurstReader, Counts, Reception, Tally
from .rx.detector import Candidate, Detector
from .rx.equaliser import Geometry
from .rx.history import History

# Samples taken at a time: enough to spread the cost of each call, few enough to stay in the cache.
_SLICE = 1 << 16


class Receiver:
    """A streaming receiver that is told nothing but the plan.

    Detection runs over every sample and each burst is read by itself, so no header, false or
    damaged, can hide another burst. Each step waits for a fixed set of samples, so the result
    does not depend on how the stream is cut.
    """

    def __init__(self, plan: Plan, counts: Counts | None = None) -> None:
        self.plan = plan
        self.counts = counts or Counts()
        self._tally = Tally(self.counts)
        self._format = BurstV1(plan)
        preamble = self._format.preamble
        self._detector = Detector(preamble)
        self._acquisition = Acquisition(preamble)
        self._geometry = Geometry(preamble, self._format.header_symbols)
        self._margin = self._acquisition.reach + 2 * plan.symbol_len
        self._history = History(self._margin - self._detector.oldest)
        self._candidates: list[Candidate] = []
        self._readers: list[BurstReader] = []
        self._latest: list[tuple[int, float]] = []

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Take the next samples, and return the packets that they complete."""
        stream = np.asarray(samples)
        if stream.ndim != 1:
            raise InputError(f"samples must be a flat array, not of shape {stream.shape}")
        receptions = []
        with np.errstate(all="ignore"):
            for first in range(0, len(stream), _SLICE):
                self._history.append(stream[first : first + _SLICE])
                self._find_bursts()
                receptions += self._read_bursts()
        return receptions

    def flush(self) -> list[Reception]:
        """End the stream with silence. This saves a last burst that lacks a few samples."""
        return self.push(np.zeros(2 * self._margin, np.complex64))

    def _find_bursts(self) -> None:
        history, acquisition = self._history, self._acquisition
        waiting = self._candidates + self._detector.scan(history)
        ready = [c for c in waiting if c.position + acquisition.lookahead <= history.end]
        self._candidates = waiting[len(ready) :]
        for sync in acquisition.refine(history, ready) if ready else ():
            # Two candidates may lead to one burst.
            if not any(
                abs(sync.centre - centre) < self.plan.fft_len / 2
                and abs(sync.offset - offset) < 0.25
                for centre, offset in self._latest
            ):
                self._latest = [*self._latest[-3:], (sync.centre, sync.offset)]
                self._readers.append(
                    BurstReader(self._format, self._geometry, history, sync, self._tally)
                )

    def _read_bursts(self) -> list[Reception]:
        receptions, busy = [], []
        for reader in self._readers:
            if reader.advance():
                busy.append(reader)
            elif reader.reception:
                receptions.append(reader.reception)
        self._readers = busy
        needed = [reader.oldest for reader in busy] + [c.position for c in self._candidates]
        self._history.forget(min([self._detector.oldest, *needed]) - self._margin)
        return receptions
