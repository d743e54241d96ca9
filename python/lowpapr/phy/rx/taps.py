"""The taps in which the receiver describes a channel. docs/receiver.md has the equations."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Words
from ...kernels.receiver import Subcarriers
from ..preamble import Preamble
from ..subcarriers import SubcarrierMap

Reals = NDArray[np.float64]

# Echoes up to twice as far from the centre as the prefix allows are expected with this density.
_JUST_OUTSIDE = 0.01
# A shape with less of a subcarrier's power is left out, which leaves an error near -60 dB.
_LEAST_POWER = 1e-4
# So many chips share their taps. More would gain under 0.02 dB, and each chip would cost more.
_GROUP = 128


def subcarriers_of(preamble: Preamble, chips: SubcarrierMap) -> Subcarriers:
    """The subcarriers of a symbol's chips, with their taps, as the kernels take them."""
    plan = preamble.plan
    band, carriers = tuple(preamble.band.carriers.tolist()), tuple(chips.carriers.tolist())
    return _subcarriers(plan.fft_len, plan.cp_len - plan.taper, band, carriers)


def window_lead(usable_prefix: int) -> int:
    """The samples by which an FFT window starts before the end of its symbol's prefix."""
    return (usable_prefix + 1) // 2


@functools.lru_cache(maxsize=32)
def _subcarriers(
    fft_len: int, usable_prefix: int, band: Sequence[int], carriers: Sequence[int]
) -> Subcarriers:
    place_of = {carrier: place for place, carrier in enumerate(band)}
    size = 4 * math.ceil(len(carriers) / math.ceil(len(carriers) / _GROUP) / 4)
    groups = [
        taps(np.array(carriers[first : first + size]), fft_len, usable_prefix)
        for first in range(0, len(carriers), size)
    ]
    return Subcarriers(fft_len, band, [place_of[carrier] for carrier in carriers], groups)


def taps(
    carriers: NDArray[np.int64], fft_len: int, usable_prefix: int
) -> tuple[Words, Reals, Reals]:
    """Each tap's gains ``(taps, carriers)``, its delay in samples, and its expected power.

    The taps span the channels whose echoes lie within the prefix. They are turned within that
    space until each has as narrow a range of delays as can be, so that few of them hold a channel.
    """
    apart = (carriers[:, None] - carriers) / fft_len
    span = usable_prefix + 1
    covariance = (1 - _JUST_OUTSIDE) * np.sinc(span * apart)
    covariance += 2 * _JUST_OUTSIDE * np.sinc(2 * span * apart)
    powers, shapes = np.linalg.eigh(covariance / (1 + _JUST_OUTSIDE))
    kept = powers > _LEAST_POWER
    powers, shapes = powers[kept], shapes[:, kept]
    # The mean of delay · exp(-2πj · apart · delay), over all delays that the FFT tells apart.
    with np.errstate(divide="ignore", invalid="ignore"):
        delay = np.where(apart, np.cos(np.pi * fft_len * apart) / (2 * np.pi * apart), 0)
    delays, turn = np.linalg.eigh(1j * (shapes.T @ delay @ shapes))
    early = np.exp(-2j * np.pi * carriers * window_lead(usable_prefix) / fft_len)
    return ((shapes @ turn).T * early).astype(np.complex64), delays, powers @ np.abs(turn) ** 2
