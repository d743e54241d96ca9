"""The recent part of a stream, addressed by sample position."""

import numpy as np
from numpy.typing import NDArray

from .modulator import Samples

# Larger samples would overflow single precision once squared and summed.
_LARGEST = 1e9


class History:
    """Holds samples from `start` up to `end`. The stream is preceded by `lead` zeros."""

    def __init__(self, lead: int) -> None:
        self.start, self.end = -lead, 0
        self._store = np.zeros(2 * lead, np.complex64)
        self._origin = -lead

    def append(self, samples: Samples) -> None:
        """Add samples. Those that are not finite, or are absurdly large, become zeros."""
        if self.end + len(samples) - self._origin > len(self._store):
            kept = self.span(self.start, self.end - self.start)
            if 2 * (len(kept) + len(samples)) > len(self._store):
                self._store = np.empty(2 * (len(kept) + len(samples)), np.complex64)
            self._store[: len(kept)] = kept
            self._origin = self.start
        self.end += len(samples)
        added = self.span(self.end - len(samples), len(samples))
        added[:] = samples
        parts = added.view(np.float32)
        if not -_LARGEST < parts.min(initial=0) <= parts.max(initial=0) < _LARGEST:
            added[~(np.abs(added) < _LARGEST)] = 0

    def forget(self, before: int) -> None:
        self.start = max(self.start, min(before, self.end))

    def span(self, first: int, count: int) -> Samples:
        """A view, valid until the next `append`."""
        return self.rows(first, 1, 0, count)[0]

    def rows(self, first: int, count: int, step: int, length: int) -> Samples:
        """A view of `count` windows that start `step` samples apart."""
        if first < self.start or first + (count - 1) * step + length > self.end:
            raise IndexError(f"sample {first} is outside {self.start} to {self.end}")
        size = self._store.itemsize
        offset = (first - self._origin) * size
        return np.ndarray((count, length), np.complex64, self._store, offset, (step * size, size))

    def gather(self, firsts: NDArray[np.int64], length: int) -> Samples:
        """A copy of the windows that start at `firsts`, with their shape and one more axis."""
        low, high = int(firsts.min()), int(firsts.max())
        return self.rows(low, high - low + 1, 1, length)[firsts - low]
