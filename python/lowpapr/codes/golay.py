"""Golay complementary sequences over PSK (not the (24, 12) Golay code)."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, check_choice, check_integer
from ..kernels.golay import GolayCodec
from ..kernels.receiver import Decider, golay_decider
from .base import Bits, Weights, Words
from .boolean import check_path, path_form, psk, variables
from .lists import DEPTH, ListCode, WordList, split_numbers


def golay_pair(
    path: Sequence[int], linear: Sequence[int] | None = None, constant: int = 0, order: int = 4
) -> Words:
    """A Golay codeword and its complementary mate, ``(2, 2**m)``.

    The word is ζ^f with f = (order/2)·Σ x_path[k]·x_path[k+1] + Σ linear[k]·x_k + constant, and
    the mate adds (order/2)·x_path[0]. Variables count from 0, the least significant index bit.

    >>> golay_pair([0, 1], order=2).real.astype(int).tolist()
    [[1, 1, 1, -1], [1, -1, 1, 1]]
    """
    m = check_integer("the path's length", len(path), 1, 20)
    if check_integer("order", order, 2) % 2:
        raise InputError(f"order must be even, not {order}")
    if linear is not None and len(linear) != m:
        raise InputError(f"linear needs {m} coefficients, one a variable, not {len(linear)}")
    x, half = variables(m), order // 2
    f = half * path_form(x, check_path(path, range(m))) + constant
    if linear is not None:
        f += np.asarray(linear) @ x
    return psk([f, f + half * x[path[0]]], order)


class Golay(ListCode):
    """The (m!/2)·order^(m+1) words of `golay_pair`, whose PMEPR is at most 2.

    From Davis and Jedwab, "Peak-to-Mean Power Control in OFDM, Golay Complementary Sequences, and
    Reed-Muller Codes". A message is the path's number, the m linear coefficients and the constant.

    Args:
        m: A word has 2**m chips; 2 to 10.
        order: 2, 4 or 8, for BPSK, QPSK or 8-PSK.

    >>> code = Golay(m=3, order=2)
    >>> code.encode([1, 0, 0, 0, 1]).real.astype(int).tolist()
    [-1, -1, -1, 1, -1, -1, 1, -1]
    """

    family = "golay"
    pmepr_bound = 2.0

    def __init__(self, m: int = 6, order: int = 4) -> None:
        m, order = check_integer("m", m, 2, 10), check_choice("order", order, (2, 4, 8))
        self.parameters = {"m": m, "order": order}
        self.length = 2**m
        self.radices = (2,) * m
        self.size = math.factorial(m) // 2 * order ** (m + 1)
        # Half the chips move one step; or, between two paths, a quarter of them change sign.
        one_step = self.length / 2 * round(4 * math.sin(math.pi / order) ** 2, 12)
        self.min_distance = one_step if m == 2 else min(one_step, float(self.length))
        # Longer words work at a lower SNR a chip, where the first folds are less certain.
        # The widths come from benchmarks/decoder_gap.py.
        self._width = min(192 << max(m - 6, 0), 1024)
        # At m = 6 and -3.9 dB, a list search of width 256 lost a third fewer packets than one of
        # 128. A wider search or a longer list gained nothing more.
        self._list_width = min(256 << max(m - 6, 0), 2048)
        self._places = 64 if order == 8 else 32
        self._codec = GolayCodec(m, order)

    def _encode(self, bits: Bits) -> Words:
        return self._codec.encode(bits)

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        return self._codec.decode(matched, self._width)

    def _compiled_decider(self, words: int, soft: bool) -> Decider | None:
        if type(self) is not Golay:  # a subclass may have other words
            return None
        return golay_decider(self.parameters["m"], self.parameters["order"], self._width, words)

    def _list(self, matched: Words, weights: Weights) -> WordList:
        numbers, metrics = self._codec.list(matched, self._list_width, self._places, DEPTH)
        return WordList(split_numbers(numbers), metrics)
