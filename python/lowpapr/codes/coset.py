"""What the rudin-shapiro, paterson and sparse families share: their numbering and their kernel."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, check_integer
from ..kernels.coset import CosetCodec
from .base import Bits, Weights, Words
from .lists import DEPTH, ListCode, WordList

MAX_CHIPS = 1024
MAX_ORDER = 256


class CosetCode(ListCode):
    """A code whose message is one number: a path's number, followed by `digits` in base `order`.

    The decoder keeps `width` guesses at each digit.
    """

    def __init__(self, codec: CosetCodec, paths: int, order: int, digits: int, width: int) -> None:
        self.size = paths * order**digits
        self._codec, self._order, self._width = codec, order, width
        number = np.int64 if self.size < 2**63 else object
        self._bit_values = np.array([2**k for k in reversed(range(self.bits))], number)
        self._digit_values = np.array([order**k for k in reversed(range(digits + 1))], number)
        self._bases = np.array([paths] + [order] * digits)
        self._last = self._digits(np.ones((1, self.bits), np.uint8))

    def _digits(self, bits: Bits) -> NDArray[np.int32]:
        numbers = bits @ self._bit_values
        return (numbers[:, None] // self._digit_values % self._bases).astype(np.int32)

    def _encode(self, bits: Bits) -> Words:
        return self._codec.encode(self._digits(bits))

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        digits, _ = self._codec.list(self._heard(matched), self._last, self._width, 1, 0)
        return self._bits(digits[:, 0])

    def _list(self, matched: Words, weights: Weights) -> WordList:
        width = max(2 * self._width, 2 * self._places)
        digits, metrics = self._codec.list(
            self._heard(matched), self._last, width, self._places, DEPTH
        )
        return WordList.of_bits(self._bits(digits[metrics > -np.inf]), metrics)

    def _heard(self, matched: Words) -> Words:
        """For BPSK the imaginary part is all noise, and would blur the early folds."""
        return matched.real.astype(np.complex64) if self._order == 2 else matched

    def _bits(self, digits: NDArray[np.int32]) -> Bits:
        numbers = digits @ self._digit_values
        return (numbers[:, None] & self._bit_values != 0).astype(np.uint8)


def step_distance(order: int) -> float:
    """The squared distance between neighbouring PSK points."""
    return round(4 * math.sin(math.pi / order) ** 2, 12)


def check_coefficients(
    name: str, values: ArrayLike | None, shape: tuple[int, ...]
) -> NDArray[np.int64]:
    """Return `values` as whole numbers of that shape. None stands for zeros."""
    if values is None:
        return np.zeros(shape, np.int64)
    try:
        array = np.asarray(values)
        if array.shape == shape and (array.dtype.kind in "iu" or array.size == 0):
            return array.astype(np.int64)
    except ValueError:  # rows of different lengths
        pass
    wanted = f"{' rows of '.join(map(str, shape))} whole numbers" if shape else "a whole number"
    raise InputError(f"{name} must be {wanted}, not {values!r}")


def check_even(order: int, highest: int) -> int:
    if check_integer("order", order, 2, highest) % 2:
        raise InputError(f"order must be even, not {order}")
    return int(order)


def check_variables(name: str, given: object, allowed: Sequence[int]) -> list[int]:
    """Return `given` as a list, if it names distinct variables among `allowed`."""
    items = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(items, list | tuple | range):
        whole = all(isinstance(k, Integral) and not isinstance(k, bool) for k in items)
        if whole and len(set(items) & set(allowed)) == len(items):
            return [int(k) for k in items]
    raise InputError(f"{name} must list distinct variables from {list(allowed)}, not {given!r}")
