"""Walsh-Hadamard and Golay spreading, and what the codes that are spread share."""

import functools
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .base import Bits, Weights, Words
from .boolean import path_form, variables
from .lists import ListCode

Reals = NDArray[np.float32]


def check_spreading_factor(length: int) -> int:
    """Return m, if `length` is 2**m."""
    if length < 1 or length & (length - 1):
        raise InputError(f"the spreading factor must be a power of two, not {length}")
    return length.bit_length() - 1


def wh_spread(values: ArrayLike) -> NDArray[Any]:
    """Spread item k of each row by Walsh-Hadamard sequence k, and add the sequences up.

    The sequences are in Sylvester's order and have energy 1, so spreading keeps the power and is
    its own inverse.

    >>> wh_spread([1, 1, 1, -1]).tolist()
    [1.0, 1.0, 1.0, -1.0]
    """
    array = np.atleast_1d(values)
    length = array.shape[-1]
    m = check_spreading_factor(length)
    # H is a Kronecker product, so six index bits at a time take one small matrix product.
    low = min(m, 6)
    sums = array.reshape(-1, 2**low) @ _hadamard(low)
    for done in range(low, m, 6):
        step = min(m - done, 6)
        sums = _hadamard(step) @ sums.reshape(-1, 2**step, 2**done)
    sums *= length**-0.5
    return sums.reshape(array.shape)


def golay_signs(m: int) -> Reals:
    """The chips ``(2**m,)`` that turn Walsh-Hadamard sequences into Golay spreading sequences.

    The products are the rows of the recursive matrix of Ochiai and Imai, in which [A B] grows to
    [A B A −B] above [A B −A B].
    """
    return bpsk(path_form(variables(m), range(m)))


def bpsk(values: ArrayLike) -> Reals:
    """(−1)**values."""
    return np.subtract(1, 2 * (np.asarray(values) & 1), dtype=np.float32)


def noise_variance(matched: Words, weights: Weights) -> Reals:
    """The noise ``(n, 1)`` on the real part of each row. Chips are real, so the rest is noise."""
    noise = np.square(matched.imag, dtype=np.float64).sum(axis=-1, keepdims=True)
    gain = weights.sum(axis=-1, keepdims=True, dtype=np.float64)
    limits = np.finfo(np.float32)
    return np.minimum(noise / np.maximum(gain, limits.tiny), limits.max).astype(np.float32)


def equalise(matched: Words, weights: Weights) -> NDArray[np.float64]:
    """The linear estimate of real chips of power 1 that has the least mean square error."""
    total = np.add(weights, noise_variance(matched, weights), dtype=np.float64)
    return np.divide(matched.real, total, out=np.zeros_like(total), where=total > 0)


class SpreadCode(ListCode):
    """A binary code of length 2**m whose BPSK codewords load all Walsh-Hadamard sequences."""

    def __init__(self, m: int) -> None:
        self.length = 2**m
        self.radices = (2,) * m

    def codewords(self, bits: ArrayLike) -> Reals:
        """Map bits ``(..., bits)`` to the ±1 codewords ``(..., length)`` that `encode` spreads."""
        return np.sign(wh_spread(self.encode(bits).real))

    @abstractmethod
    def _codewords(self, bits: Bits) -> Reals:
        """Map contiguous ``(n, bits)`` to ±1 ``(n, length)``."""

    def _encode(self, bits: Bits) -> Words:
        return wh_spread(self._codewords(bits)).astype(np.complex64)


@functools.cache
def _hadamard(m: int) -> Reals:
    x = variables(m)
    return bpsk(x.T @ x)
