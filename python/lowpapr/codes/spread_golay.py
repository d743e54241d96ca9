"""Binary Golay codewords under Walsh-Hadamard spreading."""

import numpy as np
from numpy.typing import NDArray

from .base import Bits, Weights, Words
from .boolean import variables
from .golay import Golay
from .lists import WordList, batches, unpack
from .spreading import Reals, SpreadCode, bpsk, equalise, wh_spread

SUPPORT_TRIES = 4


class SpreadGolay(SpreadCode):
    """The BPSK words of `Golay`, spread. PMEPR ≤ 2**⌊(m+1)/3⌋.

    Construction 4 of Yu, "Reed-Muller Codes for Peak Power Control in Multicarrier CDMA". The
    bound is the paper's conjecture, which the manual proves for every cube. A message is that of
    `Golay`.

    Args:
        m: A word has 2**m chips; 2 to 10.

    >>> code = SpreadGolay(m=7)
    >>> code.bits, code.pmepr_bound
    (19, 4.0)
    """

    family = "spread-golay"

    def __init__(self, m: int = 6) -> None:
        self._golay = Golay(m, order=2)
        m = self._golay.parameters["m"]
        super().__init__(m)
        self.parameters = {"m": m}
        self.size, self._places = self._golay.size, self._golay._places
        self.min_distance = self._golay.min_distance
        self.pmepr_bound = float(2 ** ((m + 1) // 3))
        # For odd m, a word is zero on the chips where the sum of every other variable of its
        # path is 0, or on those where it is 1. For even m all chips have power 1.
        x = variables(m)
        signs = bpsk(x[:, 2 * x.sum(axis=0) == m + 1].T @ x)
        self._supports = np.vstack([signs > 0, signs < 0])

    def _codewords(self, bits: Bits) -> Reals:
        return self._golay.encode(bits).real

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        estimate = equalise(matched, weights)
        bits = self._correlate(estimate)
        # With unequal gains the estimate's nearest word need not be the likeliest.
        rows = np.flatnonzero((weights != weights[:, :1]).any(axis=1))
        if rows.size:
            bits[rows] = self._improve(bits[rows], matched.real[rows], weights[rows])
        return bits

    def _list(self, matched: Words, weights: Weights) -> WordList:
        """List the words after an unbiased MMSE equaliser, then give each its true likelihood."""
        passed = 1 / (1 + 2 * weights)
        despread = wh_spread(matched.real * passed / passed.mean(axis=1, keepdims=True))
        found = self._golay._list(despread.astype(np.complex64), weights)
        faded = (weights != weights[:, :1]).any(axis=1)
        rows, places = np.nonzero((found.metrics > -np.inf) & faded[:, None])
        for part in batches(len(rows), self.length):
            row, place = rows[part], places[part]
            words = self._encode(unpack(found.messages[row, place], self.bits)).real
            scores = words * (2 * matched.real[row] - weights[row] * words)
            found.metrics[row, place] = scores.sum(axis=1)
        found.metrics[...] -= np.nan_to_num(found.metrics.max(axis=1, keepdims=True))
        return found

    def _improve(self, bits: Bits, matched: Reals, weights: Weights) -> Bits:
        """Try the matched filter's word, and the best words on the likeliest supports."""
        y, gains = matched.astype(np.float64), weights.astype(np.float64)

        def score(rows: NDArray[np.intp], guess: Bits) -> NDArray[np.float64]:
            words = self._encode(guess).real
            return (words * (2 * y[rows] - gains[rows] * words)).sum(axis=1)

        def consider(rows: NDArray[np.intp], chips: NDArray[np.float64]) -> None:
            guess = self._correlate(chips)
            scores = score(rows, guess)
            better = scores > best[rows]
            bits[rows[better]], best[rows[better]] = guess[better], scores[better]

        every = np.arange(len(y))
        best = score(every, bits)
        consider(every, y)
        # No word on a support scores more than one whose signs are all free.
        ceilings = (8**0.5 * np.abs(y) - 2 * gains) @ self._supports.T
        for support in np.argsort(-ceilings, axis=1).T[:SUPPORT_TRIES]:
            rows = np.flatnonzero(ceilings[every, support] > best)
            consider(rows, y[rows] * self._supports[support[rows]])
        return bits

    def _correlate(self, chips: NDArray[np.float64]) -> Bits:
        """The message whose word correlates best with each row."""
        peak = np.abs(chips).max(axis=1, keepdims=True)
        return self._golay.decode(wh_spread(chips / np.where(peak > 0, peak, 1)))
