"""A code as the receiver's kernels call it: in C++ if the code offers that, or else in Python."""

import functools
from collections.abc import Callable

import numpy as np

from ...codes.base import Bits, Code, Llrs, Weights, Words
from ...kernels.receiver import Decider, Demapper
from ..symbol_code import SymbolCode

# A call of Python costs as much as deciding a few symbols, so it takes up to so many at once.
_LONGEST_RUN = 64


def decider_of(code: SymbolCode, soft: bool = False) -> Decider:
    """Decides symbols. Only a pointwise code can do that softly."""

    def decide(matched: Words, weights: Weights) -> tuple[Words, Bits]:
        with np.errstate(all="ignore"):
            bits = code.decide(matched, weights)
        return code.encode(bits), bits

    compiled = code.code._compiled_decider(code.words, soft)
    return compiled or Decider(decide, code.chips, code.bits, _LONGEST_RUN)


def demapper_of(code: SymbolCode) -> Demapper:
    """Gives symbols' soft bits."""

    def demap(matched: Words, weights: Weights) -> Callable[[Llrs | None], Llrs]:
        with np.errstate(all="ignore"):
            soft = code.demap(matched, weights)
        shape = (-1, code.code.bits)
        return lambda priors: soft.llrs(None if priors is None else priors.reshape(shape))

    return code.code._compiled_demapper(code.words) or Demapper(demap, code.chips, code.bits)


def occupied_subcarriers(code: SymbolCode) -> int:
    """How many subcarriers a symbol fills. Some codes put a word's power on very few."""
    return code.words * _occupied_chips(code.code)


@functools.lru_cache(maxsize=32)
def _occupied_chips(code: Code) -> int:
    bits = np.random.default_rng(0).integers(0, 2, (16, code.bits), np.uint8)
    return int(np.median(np.count_nonzero(np.abs(code.encode(bits)) > 1e-3, axis=1)))
