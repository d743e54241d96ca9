"""The generalised B_2 under Walsh-Hadamard spreading."""

import functools
from collections.abc import Iterator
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
    """The spread words of Σ v_i·x_i + x_γ·Σ_{i<γ} v'_i·x_i + e, for any γ. PMEPR ≤ 2.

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
        v = scores.argmax(axis=1)
        best, number, e = scores[rows, v], np.zeros_like(v), y[rows, v] < 0

        # Any other has equal chips at `low` and low + 2**γ, and opposite ones at `low` xor v'.
        for gamma in range(1, self._m):
            shape = (len(y), self.length >> (gamma + 1), 2, 2**gamma)
            pairs, cost = y.reshape(shape), penalty.reshape(shape).sum(axis=2) / 4
            sums, differences = pairs.sum(axis=2), pairs[:, :, 0] - pairs[:, :, 1]
            equal, opposite = np.abs(sums) - cost, np.abs(differences) - cost
            for lows, others in self._candidates(gamma, equal, opposite):
                totals = (_pick(equal, lows) + _pick(opposite, others))[..., 0]
                top = totals.argmax(axis=1)
                better = np.flatnonzero(totals[rows, top] > best)
                top = top[better]
                low, other = lows[better, top, 0], others[better, top, 0]
                best[better] = totals[better, top]
                number[better] = self._before[gamma] + (low ^ other)
                e[better] = sums[better, top, low] < 0
                v_gamma = e[better] ^ (differences[better, top, other] < 0)
                v[better] = (2 * top + v_gamma) << gamma | low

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
        self, gamma: int, equal: Scores, opposite: Scores
    ) -> Iterator[tuple[Numbers, Numbers]]:
        """Pairs of different places on the last axis, among which is the best pair in use."""
        if gamma == self._m - 1:
            # The numbers run out after m − 1 values of v'.
            for v_prime in range(1, self._m):
                low = _best(equal + opposite[..., np.arange(2**gamma) ^ v_prime])
                yield low, low ^ v_prime
        else:
            low, other = _best(equal), _best(opposite)
            yield low, _best(opposite, besides=low)
            yield _best(equal, besides=other), other


def _best(scores: Scores, besides: Numbers | None = None) -> Numbers:
    if besides is not None:
        scores = np.where(np.arange(scores.shape[-1]) == besides, -np.inf, scores)
    return scores.argmax(axis=-1, keepdims=True)


def _pick(scores: NDArray[Any], places: Numbers) -> NDArray[Any]:
    return np.take_along_axis(scores, places, axis=-1)
