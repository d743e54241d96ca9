"""A waveform's own adjacent-channel leakage ratio (ACLR), and the taper that meets a limit on it.

The channel reaches from the lowest to the highest subcarrier in use. Its neighbours are as wide,
and the worse one counts. An ideal converter sends nothing beyond half the sample rate.
"""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from .band import occupied_subcarriers
from .density import POINTS_PER_CARRIER, Density, carrier_density, summed_density
from .plan import Plan
from .plan_density import payload_density, white_density

CHANNEL_SPACING = 1.2  # in channel widths, as in 802.11a: 20 MHz for 16.6 MHz
# The spectrum of a few short bursts strays from the mean one.
ACLR_MARGIN_DB = 1.0

Span = tuple[float, float]


def channels(carriers: Sequence[int]) -> tuple[Span, Span, Span]:
    """The edges, in subcarriers, of the lower neighbour, the channel and the upper neighbour.

    >>> channels([-2, 2])
    ((-8.5, -3.5), (-2.5, 2.5), (3.5, 8.5))
    """
    low, high = min(carriers) - 0.5, max(carriers) + 0.5
    step = CHANNEL_SPACING * (high - low)
    return (low - step, high - step), (low, high), (low + step, high + step)


def white_aclr_db(carriers: Sequence[int], fft_len: int, cp_len: int, taper: int) -> float:
    """Of uncorrelated subcarriers of equal power."""
    return _aclr_db(summed_density(carriers, carrier_density(fft_len, cp_len, taper)), carriers)


def plan_aclr_db(plan: Plan) -> float:
    """Of preamble and header, or of the payload if that is worse. Infinite with no neighbour."""
    return min(
        _aclr_db(each(plan), occupied_subcarriers(plan))
        for each in (white_density, payload_density)
    )


def lengthened(
    aclr_db: Callable[[int, int], float], limit_db: float, fft_len: int, cp_len: int, taper: int
) -> tuple[int, int]:
    """The prefix and taper, both longer by the fewest samples with which `aclr_db` of them meets
    the limit. The room for echoes therefore stays."""
    most = max(min(fft_len // 2 - taper, fft_len - cp_len), 0)

    def meets(added: int) -> bool:
        return aclr_db(cp_len + added, taper + added) >= limit_db + ACLR_MARGIN_DB

    if meets(0):
        return cp_len, taper
    if not meets(most):
        reached_db = aclr_db(cp_len + most, taper + most) - ACLR_MARGIN_DB
        raise InputError(
            f"mask.aclr: {limit_db:g} dB is out of reach, since the longest taper gives "
            f"{math.floor(reached_db)} dB: lower it, or fill the channel with more subcarriers "
            "by raising ofdm.fft_len"
        )
    added = bisect.bisect_left(range(most), True, key=meets)
    return cp_len + added, taper + added


def within_aclr(plan: Plan) -> Plan:
    """A version 1 plan with the taper that its own subcarriers and code need."""
    if plan.mask.aclr_db is None:
        return plan

    def aclr_db(cp_len: int, taper: int) -> float:
        return plan_aclr_db(replace(plan, cp_len=cp_len, taper=taper))

    cp_len, taper = lengthened(aclr_db, plan.mask.aclr_db, plan.fft_len, plan.cp_len, plan.taper)
    return replace(plan, cp_len=cp_len, taper=taper)


def _aclr_db(density: Density, carriers: Sequence[int]) -> float:
    places = (np.arange(len(density)) - len(density) // 2) / POINTS_PER_CARRIER
    lower, own, upper = (
        density[(low <= places) & (places < high)].sum() for low, high in channels(carriers)
    )
    return 10 * math.log10(own / worse) if (worse := max(lower, upper)) else math.inf
