"""The recent part of a stream, addressed by sample position."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..tx.modulator import Samples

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
        if first < self.start or first + count > self.end:
            raise IndexError(f"sample {first} is outside {self.start} to {self.end}")
        return self._store[first - self._origin : first - self._origin + count]

    def gather(self, firsts: NDArray[np.int64], length: int) -> Samples:
        """A copy of the windows that start at `firsts`, with their shape and one more axis."""
        low = int(firsts.min())
        samples = self.span(low, int(firsts.max()) - low + length)
        return sliding_window_view(samples, length)[firsts - low]
