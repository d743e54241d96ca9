"""The peak limiter: the nearest symbol, on given subcarriers, that stays under a ceiling.

A symbol's envelope is Σ chip·exp(2πj·subcarrier·t) for t from 0 to 1, so its mean power is the sum
of its chips' powers. The kernel holds it under the ceiling on a grid of evenly spaced t.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.base import Words
from ...kernels import transmit

Carriers = NDArray[np.int64]

# The kernel's grid is 8 interleaved ones, each with this many points or more to a subcarrier.
_PHASES, _LEAST_OVERSAMPLE = 8, 1.5
# Covers the rounding of single-precision transforms.
_ROUNDING = 2e-5


def grid_points(carriers: Carriers) -> int:
    """The size of the grid, and so of a ceiling, for these subcarriers."""
    least = _LEAST_OVERSAMPLE * (np.ptp(carriers) + 1)
    return _PHASES << max(2, math.ceil(math.log2(least)))


def between_points(carriers: Carriers) -> float:
    """How far the envelope can rise between two grid points, if it is at most 1 on the grid.

    A curve leaves its chord of length h by at most h²/8 times its second derivative, and by
    Bernstein's inequality that is at most (π·span)² times the envelope's peak.
    """
    bend = (math.pi * float(np.ptp(carriers)) / grid_points(carriers)) ** 2 / 8
    return bend / (1 - bend) + _ROUNDING


class Limiter:
    """Keeps symbols on `carriers` under `ceiling`, an amplitude of at most 1.

    The ceiling is one value, or one for each grid point.
    """

    def __init__(self, carriers: Carriers, ceiling: ArrayLike = 1.0) -> None:
        self._kernel = transmit.Limiter(carriers, np.broadcast_to(ceiling, grid_points(carriers)))

    def limit(self, chips: Words, drive_db: float, mean_power: float = 1.0) -> Words:
        """Scale symbols ``(symbols, chips)`` to a mean power of `drive_db`, and limit them.

        `mean_power` is that of a chip. The chips fill the first subcarriers. The result has all of
        them, since those that carry nothing help to lower the peak.
        """
        gain = math.sqrt(10 ** (drive_db / 10) / (mean_power * chips.shape[1]))
        return self._kernel.limit(chips, gain, _rounds(drive_db))

    def peaks(self, chips: Words) -> NDArray[np.float32]:
        """Each symbol's highest power on the grid, over the ceiling's. Chips must be tame."""
        return self._kernel.peaks(chips)


def _rounds(drive_db: float) -> int:
    """Enough to come within about 0.05 dB of the link budget that any number would give."""
    whole_db = math.ceil(drive_db)
    return 2 if whole_db < 1 else max(3, 2 * whole_db - 3)
