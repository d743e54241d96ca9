"""The generalised B_2 under Walsh-Hadamard spreading."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import check_integer
from .base import Bits, Weights, Words
from .boolean import variables
from .lists import DEPTH, WordList, batches
from .spreading import Reals, SpreadCode, bpsk

Scores = NDArray[np.float64]
Numbers = NDArray[np.intp]


class GeneralisedB2(SpreadCode):
    """The spread codewords of Σ v_i·x_i + x_γ·Σ_{i<γ} v'_i·x_i + e, for any γ. PMEPR ≤ 2.

    From Remark 3 of Yu, "Reed-Muller Codes for Peak Power Control in Multicarrier CDMA". The
    2**m − m quadratic parts are numbered by rising γ, then by v' read as a number with v'_0 least
    significant. A message is that number in m − 1 bits, then v_0 to v_{m−1}, then e. The decoder is
    exactly maximum-likelihood.

    Args:
        m: A word has 2**m chips; 2 to 10.

    >>> code = GeneralisedB2(m=4)
    >>> code.size, code.bits
    (384, 8)
    """

    family = "generalised-b2"
    pmepr_bound = 2.0

    def __init__(self, m: int = 6) -> None:
        self._m = m = check_integer("m", m, 2, 10)
        super().__init__(m)
        self.parameters = {"m": m}
        self.size = 2 ** (m + 1) * (2**m - m)
        self.min_distance = float(self.length)
        self._x = variables(m).astype(np.float32)
        self._number_shifts = np.arange(m - 1)[::-1]
        # The number of the part (γ, v') is self._before[γ] + v'.
        self._before = 2 ** np.arange(m) - np.arange(m) - 1

    def _codewords(self, bits: Bits) -> Reals:
        m, x = self._m, self._x
        number, v, e = bits[:, : m - 1] @ 2**self._number_shifts, bits[:, m - 1 : -1], bits[:, -1:]
        gamma = np.searchsorted(self._before[1:], number)
        v_prime = ((number - self._before[gamma])[:, None] >> np.arange(m) & 1).astype(np.uint8)
        return bpsk((v @ x + x[gamma] * (v_prime @ x) + e).astype(np.int16))

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        y, rows = matched.real.astype(np.float64), np.arange(len(matched))
        # A word of amplitude a on a chip scores 2·a·y − a²·weight; these are in units of √length.
        penalty = weights * np.float64(self.length**0.5)

        # A first-order word is the single chip v.
        scores = 2 * np.abs(y) - penalty
        chip = scores.argmax(axis=1)

        # Any other has equal chips at `low` and low + 2**γ, and opposite ones at `low` xor v'.
        # The receiver decodes a few words a call, so all γ share the calls that pick the winner.
        found = [self._candidates(gamma, y, penalty) for gamma in range(1, self._m)]
        totals, lows, others = (np.concatenate(parts, axis=1) for parts in zip(*found, strict=True))
        best = totals.argmax(axis=1)
        low, other, (gamma, start) = lows[rows, best], others[rows, best], self._blocks[:, best]
        e = y[rows, start + low] + y[rows, start + low + 2**gamma] < 0
        v_gamma = e ^ (y[rows, start + other] < y[rows, start + other + 2**gamma])

        second_order = totals[rows, best] > scores[rows, chip]
        number = np.where(second_order, self._before[gamma] + (low ^ other), 0)
        v = np.where(second_order, start + v_gamma * 2**gamma + low, chip)
        e = np.where(second_order, e, y[rows, chip] < 0)
        fields = number[:, None] >> self._number_shifts, v[:, None] >> np.arange(self._m)
        return (np.hstack([*fields, e[:, None]]) & 1).astype(np.uint8)

    def _list(self, matched: Words, weights: Weights) -> WordList:
        """Score every word. Each has at most four chips, and v only moves them."""
        places, amplitudes = self._chips
        size = min(self._places, 2**self.bits)
        messages = np.zeros((len(matched), self._places, 1), np.uint32)
        metrics = np.full(messages.shape[:2], -np.inf, np.float32)
        for rows in batches(len(matched), places.size):
            along = np.einsum("njqv,jq->nqv", matched.real[rows][:, places], 2 * amplitudes)
            power = np.einsum("njqv,jq->nqv", weights[rows][:, places], amplitudes**2)
            scores = np.stack([along - power, -along - power], axis=-1).reshape(len(along), -1)
            best = np.argpartition(scores, -size)[:, -size:]
            best = _pick(best, np.argsort(-_pick(scores, best)))
            gaps = _pick(scores, best) - scores.max(axis=1, keepdims=True)
            messages[rows, :size, 0] = best
            metrics[rows, :size] = np.where(gaps >= -DEPTH, gaps, -np.inf)
        return WordList(messages, metrics)

    @functools.cached_property
    def _chips(self) -> tuple[Numbers, Reals]:
        """For e = 0, the chips' places ``(4, numbers, v)`` and amplitudes ``(4, numbers)``."""
        bits = np.zeros((2 ** (self._m - 1), self.bits), np.uint8)
        bits[:, : self._m - 1] = np.arange(len(bits))[:, None] >> self._number_shifts & 1
        words = self._encode(bits).real
        places = np.argsort(-np.abs(words))[:, :4]
        # A message has v_0 as its most significant bit, and a place as its least.
        moves = 2 ** np.arange(self._m)[::-1] @ variables(self._m)
        return places.T[..., None] ^ moves, _pick(words, places).T

    def _candidates(
        self, gamma: int, y: Scores, penalty: NDArray[Any]
    ) -> tuple[Scores, Numbers, Numbers]:
        """Scores of words among which is the best for this γ, and their places `low` and `other`.

        Each is ``(n, candidates)``. A word lies in one block of 2**(γ + 1) chips.
        """
        shape = (len(y), self.length >> (gamma + 1), 2, 2**gamma)
        pairs, costs, places = y.reshape(shape), penalty.reshape(shape), np.arange(2**gamma)
        first, second = pairs[:, None, :, 0], pairs[:, None, :, 1]
        # The scores of equal and of opposite chips, ``(n, 2, blocks, places)``.
        both = np.abs(np.concatenate([first + second, first - second], axis=1))
        both -= (costs[:, None, :, 0] + costs[:, None, :, 1]) / 4
        if gamma == self._m - 1:
            # The numbers run out after m − 1 values of v'.
            v_primes = np.arange(1, self._m)
            totals = both[:, 0] + both[:, 1, 0][:, places ^ v_primes[:, None]]
            lows = totals.argmax(axis=-1)
            return totals.max(axis=-1), lows, lows ^ v_primes
        # The two places must differ, so each kind's best goes with the other's best elsewhere.
        best = both.argmax(axis=-1)
        rest = np.where(places == best[..., None], -np.inf, both[:, ::-1])
        partner, flat = rest.argmax(axis=-1), (len(y), 2 * shape[1])
        return (
            (both.max(axis=-1) + rest.max(axis=-1)).reshape(flat),
            np.concatenate([best[:, 0], partner[:, 1]], axis=1),
            np.concatenate([partner[:, 0], best[:, 1]], axis=1),
        )

    @functools.cached_property
    def _blocks(self) -> Numbers:
        """γ and the block's first chip for all candidates in a row, ``(2, candidates)``."""
        blocks = [
            (gamma, start)
            for gamma in range(1, self._m)
            for _ in range(self._m - 1 if gamma == self._m - 1 else 2)
            for start in range(0, self.length, 2 << gamma)
        ]
        return np.array(blocks).T


def _pick(scores: NDArray[Any], places: Numbers) -> NDArray[Any]:
    return np.take_along_axis(scores, places, axis=-1)
