"""Small array functions that the receiver's stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

TINY = 1e-30


def power(values: NDArray[Any]) -> NDArray[Any]:
    return values.real**2 + values.imag**2


def phasor(radians: NDArray[Any]) -> NDArray[np.complex64]:
    """exp(j·radians) in single precision, many times quicker than a complex exponential."""
    radians = radians.astype(np.float32, copy=False)
    result = np.empty(radians.shape, np.complex64)
    result.real, result.imag = np.cos(radians), np.sin(radians)
    return result
