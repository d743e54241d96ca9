"""A code applied to whole OFDM symbols."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Bits, Code, SoftWords, Weights, Words


class SymbolCode:
    """`words` codewords a symbol. A symbol's chips are their non-zero chips, word after word.

    Attributes:
        bits: Bits a symbol.
        chips: Chips a symbol.
    """

    def __init__(self, code: Code, words: int) -> None:
        self.code, self.words = code, words
        support = code.support
        self.bits, self.chips = words * code.bits, words * len(support)
        self._support = None if len(support) == code.length else support

    def encode(self, bits: Bits) -> Words:
        """Map the bits of whole symbols, in any shape, to ``(symbols, chips)``."""
        return self.chips_of(self.code.encode(bits.reshape(-1, self.code.bits)))

    def decide(self, matched: Words, weights: Weights) -> Bits:
        """The likeliest ``(symbols, bits)``, from finite values of conj(h)·y and |h|²."""
        return self.code._decode(*self._rows(matched, weights)).reshape(len(matched), self.bits)

    def demap(self, matched: Words, weights: Weights) -> SoftWords:
        """Soft decisions, a row for each codeword, from conj(h)·y/N0 and |h|²/N0."""
        return self.code._demap(*self._rows(matched, weights))

    def constellation(self, matched: Words, weights: Weights) -> Words:
        """The equalised points of symbols: their chips, unless the code spreads the points."""
        return self.chips_of(self.code._points(*self._rows(matched, weights)))

    def chips_of(self, words: Words) -> Words:
        """Join codewords, in any shape, into ``(symbols, chips)``."""
        if self._support is not None:
            words = words.reshape(-1, self.code.length)[:, self._support]
        return words.reshape(-1, self.chips)

    def words_of(self, chips: NDArray[Any]) -> NDArray[Any]:
        """Split symbols into ``(symbols, words, length)``."""
        chips = chips.reshape(-1, self.words, self.chips // self.words)
        if self._support is None:
            return chips
        words = np.zeros((*chips.shape[:2], self.code.length), chips.dtype)
        words[..., self._support] = chips
        return words

    def _rows(self, matched: Words, weights: Weights) -> tuple[Words, Weights]:
        shape = (-1, self.code.length)
        return self.words_of(matched).reshape(shape), self.words_of(weights).reshape(shape)
