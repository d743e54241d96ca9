"""The peak limiter: the nearest symbol, on given subcarriers, that stays under a ceiling.

A symbol's envelope is Σ chip·exp(2πj·subcarrier·t) for t from 0 to 1, so its mean power is the sum
of its chips' powers. The kernel holds it under the ceiling on a grid of evenly spaced t.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...kernels.transmit import Limiter

Carriers = NDArray[np.int64]

# The kernel's grid is 8 interleaved ones, each with this many points or more to a subcarrier.
_PHASES, _LEAST_OVERSAMPLE = 8, 1.5
# How much more of a correction goes to a subcarrier that carries nothing than to one with data.
_SPARE_MOBILITY = 2.0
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


def make_limiter(carriers: Carriers, ceiling: ArrayLike = 1.0, spare: int = 0) -> Limiter:
    """A limiter for `carriers`, whose last `spare` carry nothing and only help to lower the peak.

    `ceiling` is an amplitude of at most 1, for all grid points or for each.
    """
    mobility = np.ones(len(carriers))
    mobility[len(carriers) - spare :] = _SPARE_MOBILITY
    return Limiter(carriers, mobility, np.broadcast_to(ceiling, grid_points(carriers)))
