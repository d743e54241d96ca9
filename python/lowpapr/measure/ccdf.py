"""The complementary cumulative distribution of a power, gathered in bounded memory."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp import decibels

# A bin is a float32's exponent and 8 leading mantissa bits: at most 0.017 dB wide, at any level.
_SHIFT = 15
_INFINITY = 0x7F800000  # as bits; those of NaN and of negative numbers are higher still
BINS = _INFINITY >> _SHIFT
EDGES = (np.arange(BINS, dtype=np.int32) << _SHIFT).view(np.float32).astype(np.float64)


def bin_of(powers: NDArray[np.float32]) -> NDArray[np.int32]:
    """The bin of each finite power, whose lower edge is ``EDGES[bin]``."""
    return powers.view(np.int32) >> _SHIFT


class Ccdf:
    """How often a power passes each level. The result does not depend on how it was fed.

    Attributes:
        count: The number of values that probabilities refer to.
        reference: The power that counts as 0 dB. It may be set afterwards, once a mean is known.

    >>> ccdf = Ccdf([1, 1, 1, 10])
    >>> ccdf.probability([-1, 5, 11]).tolist(), ccdf.peak_db
    ([1.0, 0.25, 0.0], 10.0)
    """

    def __init__(self, powers: ArrayLike = ()) -> None:
        self.count = 0
        self.reference = 1.0
        self._counts = np.zeros(BINS, np.int64)
        self._peak = 0.0
        self.add(powers)

    def add(self, powers: ArrayLike) -> None:
        """Count powers or power ratios, not in dB. Those that are not finite are left out."""
        values = np.asarray(powers, np.float32).ravel()
        if values.view(np.uint32).max(initial=0) >= _INFINITY:
            values = np.abs(values[np.isfinite(values)])
        if values.size:
            counts = np.bincount(bin_of(values))
            self._counts[: len(counts)] += counts
            self._peak = max(self._peak, float(values.view(np.int32).max().view(np.float32)))
            self.count += values.size

    def keep_highest(self, count: int) -> None:
        """Forget all but the `count` highest values."""
        from_top = np.minimum(np.cumsum(self._counts[::-1]), count)
        self._counts = np.diff(from_top, prepend=0)[::-1].copy()
        self.count = min(self.count, count)

    @property
    def peak_db(self) -> float:
        """The highest value, exactly; NaN if there is none."""
        return float(decibels(self._peak / self.reference)) if self.count else math.nan

    def curve(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Rising levels in dB, and the share of the values that reach each."""
        bins = np.flatnonzero(self._counts)
        middles = EDGES[bins] * (1 + 2.0**-10)
        if len(bins):
            middles[-1] = self._peak
        reaching = np.cumsum(self._counts[bins][::-1])[::-1]
        return decibels(middles / self.reference), reaching / max(self.count, 1)

    def probability(self, levels_db: ArrayLike) -> NDArray[np.float64]:
        """The share of the values above each level."""
        levels, shares = self.curve()
        return np.append(shares, 0.0)[np.searchsorted(levels, levels_db, side="right")]

    def level_db(self, probability: float) -> float:
        """The level that this share of the values reaches; NaN if they are too few to tell."""
        if probability * self.count < 1 - 1e-9:
            return math.nan
        levels, shares = self.curve()
        return float(levels[np.count_nonzero(shares >= probability * (1 - 1e-9)) - 1])
