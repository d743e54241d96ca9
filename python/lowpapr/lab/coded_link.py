"""A code on subcarriers, under the outer code or alone, with ideal synchronisation."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from ..channel.fading import Samples
from ..codes.base import Bits, Weights, Words
from ..dsp import power_of
from ..fec.outer import outer_code
from ..kernels.burst_reader import BurstReader
from ..phy.rx.iteration import guesses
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
        found = []
        for known in map(_KnownChannel, chips * gains.conj() * scale, power_of(gains) * scale):
            *_, last = guesses(cast(BurstReader, known), self.payload, self._outer, *known)
            found.append(last)
        return np.array(found)


class _KnownChannel(NamedTuple):
    """Stands in for the receiver's burst reader. Its estimates cannot get any better."""

    matched: Words
    weights: Weights

    def refine(self, _expected: Words) -> tuple[Words, Weights]:
        return self
