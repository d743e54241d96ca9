"""Which subcarriers must stay empty for a spectrum to meet a mask's notches and limits."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from .density import (
    POINTS_PER_CARRIER,
    Density,
    carrier_density,
    grid_hz,
    grid_index,
    summed_density,
)
from .mask import Mask

# Short bursts repeat much the same few codewords, so their spectrum strays from the mean one.
MARGIN_DB = 3.0
_LEAST_TAPER_CYCLES = 0.9


def calm_taper(carrier: int, fft_len: int) -> float:
    """The least taper with which a subcarrier adds under about 0.3 dB of peak between samples.

    A symbol's edge spreads a subcarrier over 1/taper of the sample rate, and rings when it is
    reconstructed if that reaches past half the sample rate.
    """
    room = 0.5 - abs(carrier) / fft_len
    return _LEAST_TAPER_CYCLES / room if room else math.inf


def ceiling(mask: Mask, sample_rate_hz: float, fft_len: int, margin_db: float) -> Density:
    """The most density that notches and limits allow near each point of the grid.

    Limits count from the peak density, which is no lower than the mean that this counts from. So
    those of 0 dBr and above always hold.
    """
    offsets = grid_hz(sample_rate_hz, fft_len)
    step = 0.999 * (offsets[1] - offsets[0])
    level_db = np.min([mask.limit_db(offsets + shift) for shift in (-step, 0, step)], axis=0)
    for corner_hz, corner_db in mask.limit_line:
        near = slice(*np.searchsorted(offsets, (corner_hz - step, corner_hz + step)))
        level_db[near] = np.minimum(level_db[near], corner_db)
    level_db[level_db >= 0] = np.inf
    for notch in mask.notches:
        inside = slice(*np.searchsorted(offsets, (notch.low_hz - step, notch.high_hz + step)))
        level_db[inside] = np.minimum(level_db[inside], -notch.depth_db)
    # The margin fades out towards 0 dB, where a limit meets the band.
    return 10 ** ((level_db - np.minimum(margin_db, np.abs(level_db))) / 10)


def guarded(carriers: Sequence[int], most: Density, cp_len: int, taper: int) -> list[int]:
    """The rising `carriers` that may all be on together, with a density under `most`.

    The subcarrier nearest to the worst excess is switched off, again and again.
    """
    fft_len = len(most) // POINTS_PER_CARRIER
    one = carrier_density(fft_len, cp_len, taper)
    density, twice, weights = summed_density(carriers, one), np.tile(one, 2), 1 / most
    kept, places = list(carriers), grid_index(carriers, fft_len).tolist()
    while kept:
        excess = density * weights
        worst = excess.max()
        if worst <= 1:
            break
        # Take the first of near ties, so that rounding cannot decide between mirror images.
        point = int(np.argmax(excess > 0.999 * worst))
        above = bisect.bisect(places, point)
        nearest = min(
            (above - 1, above % len(kept)),
            key=lambda i: min((places[i] - point) % len(one), (point - places[i]) % len(one)),
        )
        del kept[nearest]
        start = len(one) - places.pop(nearest)
        density -= twice[start : start + len(one)]
    return kept
