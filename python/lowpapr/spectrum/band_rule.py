"""The band of version 2: the subcarriers that may all be on together within a mask.

This is part of the air format, and docs/subcarriers.md states it. No step depends on an order of
work, so any implementation gets the same band.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .density import POINTS_PER_CARRIER, Density, carrier_density, grid_index
from .guards import MARGIN_DB, ceiling
from .mask import Mask

# However short the taper, the band keeps the subcarriers that do not ring with this one.
_EDGE_TAPER = 16
# A band must stay the same when the ceiling moves by this share, which rounding stays far below.
_DOUBT = 1e-8
_POINTS_A_BATCH = 64


def rings(carrier: int, fft_len: int, taper: int) -> bool:
    """Whether the taper is shorter than the subcarrier's `calm_taper`, in whole numbers."""
    return 5 * taper * (fft_len - 2 * abs(carrier)) < 9 * fft_len


@functools.lru_cache(maxsize=64)
def allowed_band(
    mask: Mask, sample_rate_hz: float, fft_len: int, cp_len: int, taper: int
) -> tuple[int, ...]:
    """The rising subcarriers of the band. There may be none.

    >>> band = allowed_band(Mask(((-64, 63),)), 2e6, 128, 16, 4)
    >>> band[0], band[-1]
    (-56, 56)
    """
    most = ceiling(mask, sample_rate_hz, fft_len, MARGIN_DB)
    named = [
        k
        for low, high in mask.carriers
        for k in range(low, high + 1)
        if not rings(k, fft_len, max(taper, _EDGE_TAPER))
    ]
    clear = np.isinf(most[grid_index(named, fft_len)])
    candidates = np.array(named, np.intp)[clear]
    one = carrier_density(fft_len, cp_len, taper)
    kept = _beyond_guards(grid_index(candidates.tolist(), fft_len), most, one)
    return tuple(candidates[kept].tolist())


def _beyond_guards(places: NDArray[np.intp], most: Density, one: Density) -> NDArray[np.bool_]:
    """Which subcarriers, at these places on the grid, lie outside every point's guard.

    A point's guard is the least distance such that all subcarriers farther off stay under `most`
    there.
    """
    size = len(most)
    # From each distance outwards, a full band on both sides adds up to no more than this.
    folded = np.where(np.arange(size) <= size // 2, one, 0).reshape(-1, POINTS_PER_CARRIER)
    tails = folded[::-1].cumsum(axis=0)[::-1].ravel()
    tails = tails + np.maximum.accumulate(tails[::-1])[::-1]

    kept = np.ones((2, len(places)), bool)
    points = np.flatnonzero(np.isfinite(most))
    while len(points) and kept[1].any():
        # Only a point that may still switch a subcarrier off is worth summing for.
        points = points[tails[_gaps(points, places[kept[1]], size)] > most[points] * (1 - _DOUBT)]
        batch = slice(None, None, len(points) // _POINTS_A_BATCH + 1)
        now, points = points[batch], np.delete(points, batch)
        distances = np.abs((now[:, None] - places + size // 2) % size - size // 2)
        inwards = np.sort(distances, axis=1)[:, ::-1]
        sums = one[inwards].cumsum(axis=1)
        for side, share in zip(kept, (1 - _DOUBT, 1 + _DOUBT), strict=True):
            guards = np.where(sums > most[now, None] * share, inwards, -1).max(axis=1)
            side &= (distances > guards[:, None]).all(axis=0)
    if (kept[0] != kept[1]).any():
        raise InputError(
            "mask: a subcarrier meets a notch or a limit so narrowly that two machines could "
            "disagree on it: change the levels by 0.01 dB"
        )
    return kept[0]


def _gaps(points: NDArray[np.intp], places: NDArray[np.intp], size: int) -> NDArray[np.intp]:
    """The distance from each point to the nearest of the rising `places`, round the circle."""
    above = np.searchsorted(places, points)
    return np.minimum(
        (points - places[above - 1]) % size, (places[above % len(places)] - points) % size
    )
