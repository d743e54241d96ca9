"""QAM codewords that are a sum of QPSK words, which differ by offsets on one edge of the path."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels.offset_golay import OffsetGolayCodec
from .base import Bits, Weights, Words
from .boolean import psk, variables
from .golay import golay_pair
from .lists import DEPTH, ListCode, WordList, split_numbers, unpack

Table = NDArray[np.int64]

# The two variables of an edge, at its four corners.
U, V = variables(2)


def whole_numbers(name: str, values: ArrayLike, widths: Sequence[int], form: str) -> Table:
    """Return `values` modulo 4, if they are one row of whole numbers of an allowed width."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iu" or array.ndim != 1 or len(array) not in widths:
        raise InputError(f"{name} must be the whole numbers {form}, not {values!r}")
    return array.astype(np.int64) % 4


def offset_pair(
    path: Sequence[int],
    linear: Sequence[int] | None,
    constant: int,
    terms: Sequence[tuple[int, Table]],
    edge: int,
    mate_end: int,
) -> Words:
    """Σ weight·j^(f + offset) over `terms`, and its mate, which adds 2·x_path[mate_end] to f.

    Each offset is given at the four corners of `edge`. The constellation has mean power 1.
    """
    golay = golay_pair(path, linear, constant)[0]
    x = variables(len(path))[list(path)]
    corners = (1 + 1j) * sum(weight * psk(offset, 4) for weight, offset in terms)
    side = sum(weight for weight, _ in terms) + 1
    word = golay * np.asarray(corners)[x[edge] + 2 * x[edge + 1]] / math.sqrt((side**2 - 1) / 1.5)
    return np.array([word, word * (1 - 2 * x[mate_end])], np.complex64)


def point_numbers(offsets: Table) -> Table:
    """Number the points 2^n + 2^(n-1)·j^s_1 + ... + j^s_n, given ``(..., n, 4)`` values of s."""
    return 4 ** np.arange(offsets.shape[-2])[::-1] @ (offsets % 4)


def quadrant(order: int) -> NDArray[np.complex128]:
    """The points of `point_numbers` for `order`-QAM, turned to have odd positive coordinates."""
    points = np.ones(1, complex)
    while len(points) < order // 4:
        points = (2 * points[:, None] + [1, 1j, -1, -1j]).ravel()
    return (1 + 1j) * points


def energies(order: int, corners: Table) -> Table:
    """The summed power, on the grid of odd integers, of each row of point numbers."""
    points = quadrant(order)
    return (points.real**2 + points.imag**2).astype(np.int64)[corners].sum(axis=-1)


class OffsetGolay(ListCode):
    """Words that are a QPSK Golay word times one of four points, chosen by two path variables.

    There are more offsets than a whole number of bits can name. Those of the highest peak are left
    out, as many levels as can be spared, and after them the weakest, which lowers the PMEPR.

    Args:
        edges: For each offset, the place in the path of the first of its two variables.
        corners: For each offset, its four `point_numbers`.
        peaks: For each offset, a bound on the peak power in the unit of `energies`.
    """

    def __init__(self, m: int, order: int, edges: Table, corners: Table, peaks: Table) -> None:
        paths = math.factorial(m) // 2
        self.length = 2**m
        self.radices = (2,) * m
        self.size = len(edges) * paths * 4 ** (m + 1)

        numbers = 2**self.bits // 4 ** (m + 1)
        needed = -(-numbers // paths)
        peak = np.sort(peaks)[needed - 1]
        energy = energies(order, corners)
        used = np.lexsort((*corners.T[::-1], edges, -energy, peaks > peak))[:needed]
        # The last offset in use may serve only some of the paths.
        total = paths * int(energy[used].sum()) - (needed * paths - numbers) * int(energy[used[-1]])
        self.pmepr_bound = int(peak) * numbers / total
        # The power of a step of 1 on the grid, once the words in use have mean power 1.
        unit = 4 * numbers / total
        # Two words differ by 2 on half the chips or more, or else by 2 + 2j on a quarter or more.
        self.min_distance = 2 * self.length * unit

        points = quadrant(order) * math.sqrt(unit)
        self._codec = OffsetGolayCodec(m, points, np.column_stack([edges, corners])[used])
        # Longer words work at a lower SNR a chip, where the first folds are less certain.
        self._width = 64 if m <= 6 else 2 * self.length

    def _encode(self, bits: Bits) -> Words:
        return self._codec.encode(bits)

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        numbers, _ = self._codec.list(matched, weights, self._width, 1, 0)
        return unpack(split_numbers(numbers[:, 0]), self.bits)

    def _list(self, matched: Words, weights: Weights) -> WordList:
        numbers, metrics = self._codec.list(matched, weights, 2 * self._width, self._places, DEPTH)
        return WordList(split_numbers(numbers), metrics)
