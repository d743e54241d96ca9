"""A code applied to whole OFDM symbols."""

import numpy as np

from ..codes.base import Bits, Code, Words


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

    def decode(self, chips: Words, channel: Words) -> Bits:
        """Decode ``(symbols, chips)`` to ``(symbols, bits)``."""
        bits = self.code.decode(self.words_of(chips), self.words_of(channel))
        return bits.reshape(len(chips), self.bits)

    def chips_of(self, words: Words) -> Words:
        """Join codewords, in any shape, into ``(symbols, chips)``."""
        if self._support is not None:
            words = words.reshape(-1, self.code.length)[:, self._support]
        return words.reshape(-1, self.chips)

    def words_of(self, chips: Words) -> Words:
        """Split symbols into ``(symbols, words, length)``."""
        chips = chips.reshape(-1, self.words, self.chips // self.words)
        if self._support is None:
            return chips
        words = np.zeros((*chips.shape[:2], self.code.length), chips.dtype)
        words[..., self._support] = chips
        return words
