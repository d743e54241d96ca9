"""Decoding a payload by turns between its codewords' decoder and the outer code's."""

from collections.abc import Iterator

import numpy as np

from ...codes.base import Bits, Llrs, Weights, Words
from ...codes.qam import QamCode
from ...fec.outer import OuterCode
from ...kernels.burst_reader import BurstReader
from ..symbol_code import SymbolCode

_ROUNDS = 8
# After these rounds the outer decoder's output also serves to estimate the channel again.
_ESTIMATING_ROUNDS = (1, 4)
# A round must remove this share of the remaining doubt for the next to be worth its time.
_LEAST_PROGRESS = 0.02
# A codeword's bits fail together, so the outer decoder is too sure of them. With Golay words at
# -3.9 dB, halving its feedback loses 0.4% of short packets in place of 1.2%.
_LIST_DAMPING = 0.5
# Bits with less doubt than this fail only if they are too sure of themselves: the limiter's error
# has heavier tails than noise. They are then tried as if the noise were 7 dB stronger.
_TOO_SURE, _CAUTION = 0.05, 0.2


def guesses(
    reader: BurstReader, code: SymbolCode, outer: OuterCode, matched: Words, weights: Weights
) -> Iterator[Bits]:
    """Ever better guesses at the information bits. The caller stops at one that passes its CRC."""
    soft, priors, doubt = code.demap(matched, weights), None, np.inf
    for turn in range(_ROUNDS):
        llrs = soft.llrs(priors)
        decoded = outer.decode(llrs.ravel(), soft=True)
        yield decoded.bits
        if turn == 0 and not decoded.converged and _doubt(llrs) < _TOO_SURE:
            yield outer.decode(llrs.ravel() * np.float32(_CAUTION)).bits
        before, doubt = doubt, _doubt(decoded.posteriors)
        if decoded.converged or (turn not in (1, 2) and doubt > before * (1 - _LEAST_PROGRESS)):
            return
        priors = decoded.posteriors.reshape(llrs.shape) - llrs
        if not isinstance(code.code, QamCode):
            priors *= _LIST_DAMPING
        if turn in _ESTIMATING_ROUNDS:
            soft = code.demap(*reader.refine(code.chips_of(soft.expected(priors))))


def _doubt(llrs: Llrs) -> float:
    """The mean variance of the bits, taken as ±1."""
    return 1 - float(np.mean(np.tanh(llrs / 2) ** 2))
