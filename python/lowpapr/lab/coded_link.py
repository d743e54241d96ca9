"""A code on subcarriers, under the outer code or alone, with ideal synchronisation."""

import functools
import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..codes.base import Bits
from ..dsp import Samples, power_of
from ..fec.outer import outer_code
from ..kernels.receiver import decode
from ..phy.rx.codes import demapper_of
from ..phy.symbol_code import SymbolCode
from .links import IdealLink


class CodedLink(IdealLink):
    """A packet of `size` bytes grows until it fills its last symbol.

    The two codes' decoders take turns, as they do in the receiver.
    """

    def __init__(
        self,
        fft_len: int,
        carriers: Iterable[int],
        payload: SymbolCode,
        rate: Fraction | None,
        size: int,
    ) -> None:
        bits_a_symbol = payload.bits * (rate or 1)
        symbols = math.ceil(8 * size / bits_a_symbol)
        super().__init__(fft_len, carriers, symbols, math.floor(symbols * bits_a_symbol))
        self.payload = payload
        self._outer = outer_code(self.payload_bits, symbols * payload.bits) if rate else None

    def protect(self, bits: Bits) -> Bits:
        """Each packet's bits after the outer code."""
        return np.array([self._outer.encode(packet) for packet in bits]) if self._outer else bits

    def encode(self, bits: Bits) -> Samples:
        return self.payload.encode(self.protect(bits)).reshape(len(bits), -1, self.payload.chips)

    def decode(self, chips: Samples, gains: Samples, noise_power: float) -> Bits:
        chips, gains = np.broadcast_arrays(chips, gains)
        if not self._outer:
            words, channel = self.payload.words_of(chips), self.payload.words_of(gains)
            return self.payload.code.decode(words, channel).reshape(len(chips), -1)
        scale = np.float32(1 / noise_power)
        matched, weights = chips * gains.conj() * scale, power_of(gains) * scale
        turns = functools.partial(decode, demapper_of(self.payload), self._outer.codec)
        return np.array(list(map(turns, matched, weights)))
