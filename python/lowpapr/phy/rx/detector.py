"""The receiver's first stage: where does the stream repeat itself as a preamble does?

Overlapping spectra one period apart are compared bin by bin. Each bin counts by its coherence
and not by its power, so the false-alarm rate depends on neither the level nor the colour of the
noise, and a tone, however strong, is a few bins among many.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ...kernels.coherence import coherence, windowed
from ..preamble import Preamble
from .history import History

MAX_OFFSET_CARRIERS = 8

# In standard deviations of the coherence of noise. The next stage rejects what noise lets pass.
_THRESHOLD = 2.7
# A peak must be the highest for this many hops on either side.
_NEIGHBOURS = 2


class Candidate(NamedTuple):
    """A possible preamble: roughly its first sample, and its frequency offset modulo 1 carrier."""

    position: int
    fraction: float


class Detector:
    """Scans a stream in hops of half a period."""

    def __init__(self, preamble: Preamble) -> None:
        self._period = period = preamble.plan.fft_len
        self._carriers = preamble.band.carriers.astype(np.int32)
        self._window = np.sin(np.pi * (np.arange(period) + 0.5) / period).astype(np.float32)
        self._pairs = round(2 * preamble.length / period) - 3
        self._threshold = _THRESHOLD / np.sqrt(len(self._carriers) * (self._pairs / 2 + 1))
        # Coherence must have risen within a preamble's length, which that of a tone never does.
        self._memory = self._pairs + 3
        self._scores = np.zeros(self._memory + _NEIGHBOURS, np.complex64)
        self._next_hop = -self._pairs

    @property
    def oldest(self) -> int:
        """No later call reads, or finds a candidate, before this position."""
        return (self._next_hop - _NEIGHBOURS) * self._period // 2

    def scan(self, history: History) -> list[Candidate]:
        """The candidates that the samples added since the last call have settled."""
        period, first = self._period, self._next_hop
        hops = np.arange(first, 2 * (history.end - period) // period + 1)
        if len(hops) < self._pairs + 2:
            return []
        start = first * period // 2
        samples = history.span(start, history.end - start)
        frames = windowed(samples, hops * period // 2 - start, self._window)
        spectra = scipy.fft.fft(frames, overwrite_x=True)
        fresh = coherence(spectra, self._carriers, MAX_OFFSET_CARRIERS, self._pairs)
        self._next_hop += len(fresh)

        scores = np.concatenate([self._scores, fresh])
        first -= len(self._scores)
        self._scores = scores[len(fresh) :]
        size = np.abs(scores)
        lowest = minimum_filter1d(size, self._memory, origin=(self._memory - 1) // 2)
        found = (
            (size > self._threshold)
            & (size == maximum_filter1d(size, 2 * _NEIGHBOURS + 1))
            & (size - lowest > self._threshold / 2)
        )
        peaks = np.flatnonzero(found[self._memory : -_NEIGHBOURS]) + self._memory
        positions = (first + peaks) * period // 2
        fractions = np.angle(scores[peaks]) / (2 * np.pi)
        return list(map(Candidate, positions.tolist(), fractions.tolist()))
