"""Samples to packets."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..spectrum.plan import Plan
from .burst.v1 import BurstV1
from .rx.burst import BurstReader, Counts, Reception, Tally
from .rx.equaliser import Geometry
from .rx.front_end import FrontEnd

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
        self._front_end = FrontEnd(preamble)
        self._geometry = Geometry(preamble, self._format.header_symbols)
        self._readers: list[BurstReader] = []

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Take the next samples, and return the packets that they complete."""
        stream = np.asarray(samples)
        if stream.ndim != 1:
            raise InputError(f"samples must be a flat array, not of shape {stream.shape}")
        receptions = []
        with np.errstate(all="ignore"):
            for first in range(0, len(stream), _SLICE):
                for sync in self._front_end.push(stream[first : first + _SLICE]):
                    history = self._front_end._history
                    self._readers.append(
                        BurstReader(self._format, self._geometry, history, sync, self._tally)
                    )
                receptions += self._read_bursts()
        return receptions

    def flush(self) -> list[Reception]:
        """End the stream with silence. This saves a last burst that lacks a few samples."""
        return self.push(np.zeros(self._front_end.margin, np.complex64))

    def _read_bursts(self) -> list[Reception]:
        receptions, busy = [], []
        for reader in self._readers:
            if reader.advance():
                busy.append(reader)
            elif reader.reception:
                receptions.append(reader.reception)
        self._readers = busy
        self._front_end.forget(min((r.oldest for r in busy), default=self._front_end.end))
        return receptions
