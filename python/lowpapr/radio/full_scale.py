"""Samples at the limits of a radio's converters."""

import numpy as np
from numpy.typing import NDArray

from .base import Radio

# Drivers cast to integers unchecked, and at 12 bits 1.0 itself can wrap.
FULL_SCALE = np.float32(2047 / 2048)
NEAR_FULL_SCALE = 0.99  # the top code of an 8-bit converter can read 127/128


def saturate(samples: NDArray[np.complex64], target: NDArray[np.complex64]) -> int:
    """Copy samples with I and Q held to full scale and NaN made 0; return how many changed.

    >>> target = np.empty(3, np.complex64)
    >>> saturate(np.array([0.5j, 3 - 0.5j, np.nan], np.complex64), target), target.round(2).tolist()
    (2, [0.5j, (1-0.5j), 0j])
    """
    parts = samples.view(np.float32)
    if parts.max() <= FULL_SCALE and parts.min() >= -FULL_SCALE:
        target[:] = samples
        return 0
    target.view(np.float32)[:] = np.clip(np.nan_to_num(parts), -FULL_SCALE, FULL_SCALE)
    return int(np.count_nonzero(target != samples))


def count_received(radio: Radio, samples: NDArray[np.complex64]) -> None:
    parts = samples.view(np.float32)
    if parts.max() >= NEAR_FULL_SCALE or parts.min() <= -NEAR_FULL_SCALE:
        clipped = np.abs(parts) >= NEAR_FULL_SCALE
        radio.counts["clipped_samples"] += int(np.count_nonzero(clipped[::2] | clipped[1::2]))
    radio.counts["samples"] += len(samples)
