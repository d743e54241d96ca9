"""Ordinary OFDM, to compare with."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import check_choice, check_integer
from .base import Bits, Code, Weights, Words
from .boolean import psk


class Uncoded(Code):
    """Every chip is a Gray-coded PSK or square QAM point of its own, so all may add in phase.

    Args:
        m: A word has 2**m chips; 2 to 10.
        order: 2, 4 or 8 for PSK; 16, 64 or 256 for QAM.

    >>> Uncoded(m=2, order=2).encode([0, 1, 1, 0]).real.astype(int).tolist()
    [1, -1, -1, 1]
    """

    family = "uncoded"

    def __init__(self, m: int = 6, order: int = 4) -> None:
        m = check_integer("m", m, 2, 10)
        order = check_choice("order", order, (2, 4, 8, 16, 64, 256))
        self.parameters = {"m": m, "order": order}
        self.length = 2**m
        self.radices = (2,) * m
        self.size = order**self.length
        self._order = order
        self._shifts = np.arange(order.bit_length() - 1, dtype=np.uint8)[::-1]
        self._side = math.isqrt(order)
        if order <= 8:
            points, self._labels = psk(np.arange(order), order), _gray(order)
            self.min_distance = round(4 * math.sin(math.pi / order) ** 2, 12)
            self.pmepr_bound = float(self.length)
        else:
            self._spacing = math.sqrt(6 / (order - 1))
            levels = (np.arange(self._side) - (self._side - 1) / 2) * self._spacing
            points = (levels[:, None] + 1j * levels).ravel().astype(np.complex64)
            self._labels = (_gray(self._side)[:, None] * self._side + _gray(self._side)).ravel()
            self.min_distance = self._spacing**2
            self.pmepr_bound = self.length * 3 * (self._side - 1) / (self._side + 1)
        self._points = points[np.argsort(self._labels)]

    def _encode(self, bits: Bits) -> Words:
        digits = bits.reshape(len(bits), self.length, len(self._shifts))
        return self._points[(digits << self._shifts).sum(axis=-1)]

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        if self._order <= 8:
            index = np.rint(np.angle(matched) * self._order / (2 * np.pi)).astype(int) % self._order
        else:
            chips = matched / np.maximum(weights, 1e-300, dtype=float) / self._spacing
            row, column = (
                np.floor(part + self._side / 2).clip(0, self._side - 1).astype(int)
                for part in (chips.real, chips.imag)
            )
            index = row * self._side + column
        bits = self._labels[index][..., None] >> self._shifts & 1
        return bits.reshape(len(matched), self.bits)


def _gray(count: int) -> NDArray[Any]:
    index = np.arange(count, dtype=np.uint8)
    return index ^ (index >> 1)
