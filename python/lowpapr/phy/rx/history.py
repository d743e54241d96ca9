"""The recent part of a stream, addressed by sample position."""

import numpy as np

from ...kernels.front_end import copy_finite
from ..tx.modulator import Samples


class History:
    """Holds samples from `start` up to `end`. The stream is preceded by `lead` zeros."""

    def __init__(self, lead: int) -> None:
        self.start, self.end = -lead, 0
        self._store = np.zeros(2 * lead, np.complex64)
        self._origin = -lead

    def append(self, samples: Samples) -> None:
        """Add samples. Those that are not finite, or are absurdly large, become zeros."""
        if self.end + len(samples) - self._origin > len(self._store):
            kept = self.held()
            if 2 * (len(kept) + len(samples)) > len(self._store):
                self._store = np.empty(2 * (len(kept) + len(samples)), np.complex64)
            self._store[: len(kept)] = kept
            self._origin = self.start
        self.end += len(samples)
        copy_finite(samples, self.span(self.end - len(samples), len(samples)))

    def forget(self, before: int) -> None:
        self.start = max(self.start, min(before, self.end))

    def span(self, first: int, count: int) -> Samples:
        """A view, valid until the next `append`."""
        if first < self.start or first + count > self.end:
            raise IndexError(f"sample {first} is outside {self.start} to {self.end}")
        return self._store[first - self._origin : first - self._origin + count]

    def held(self) -> Samples:
        """A view of all samples from `start` on."""
        return self.span(self.start, self.end - self.start)
