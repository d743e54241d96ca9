"""Small array functions that every layer shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.complex64]


def power_of(values: NDArray[np.complexfloating]) -> NDArray[Any]:
    """|values|², in their own precision."""
    power = np.square(values.real)
    power += np.square(values.imag)
    return power


def decibels(ratio: ArrayLike) -> NDArray[np.float64]:
    """A ratio of powers in dB. 0 gives −inf, with no warning."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10.0 * np.log10(np.asarray(ratio, np.float64))


def phasor(radians: NDArray[Any]) -> NDArray[np.complex64]:
    """exp(j·radians) in single precision, many times quicker than a complex exponential."""
    radians = radians.astype(np.float32, copy=False)
    result = np.empty(radians.shape, np.complex64)
    result.real, result.imag = np.cos(radians), np.sin(radians)
    return result
