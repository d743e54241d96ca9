"""The symbols of a burst: which there are, and what the known ones hold."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Bits, Code, Words
from ..codes.registry import make_code
from ..spectrum.plan import Plan
from .frame import v1 as frame

# Preamble symbols for up to so many carriers. Few carriers give few samples to average, and the
# codes of many carriers work deep in the noise.
_PREAMBLE_SYMBOLS = {7: 12, 15: 8, 23: 6, 47: 4, 191: 3, 383: 4, 767: 5}
_MOST_CARRIERS_PREAMBLE = 7
_PREAMBLE_BITS_START = 1000
# The receiver looks this far past the preamble, so every burst must last that long.
_LEAST_HEADER_SYMBOLS = 2
# Up to so many runs of neighbouring bins are quicker to copy one by one than chip by chip.
_MOST_RUNS = 8


class Layout:
    """What a plan implies for both ends of the link.

    The chips of a symbol are its words' non-zero chips, one word after another.

    Attributes:
        carriers: The signed carrier of each chip.
        bins: The FFT bin of each chip.
        header_code: The PSK code of preamble and header, on the same cube as the payload's.
        header_gain: Their amplitude, which keeps them under the payload's bound.
        preamble: The chips of the word that the preamble repeats.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.carriers = np.concatenate(plan.carriers)
        self.bins = self.carriers % plan.fft_len
        breaks = np.flatnonzero(np.diff(self.bins) != 1) + 1
        self._runs = list(pairwise([0, *breaks.tolist(), len(self.bins)]))
        self.header_code = _header_code(plan.code)
        self.header_gain = min(1.0, plan.code.pmepr_bound / self.header_code.pmepr_bound) ** 0.5
        bits = plan.words_per_symbol * self.header_code.bits
        self.header_symbols = max(_LEAST_HEADER_SYMBOLS, -(-frame.HEADER_BITS // bits))
        self.header_bits = self.header_symbols * bits
        self.preamble = self.header_chips(frame.scrambler(_PREAMBLE_BITS_START, bits))[0]
        self.preamble_symbols = next(
            (count for most, count in _PREAMBLE_SYMBOLS.items() if len(self.bins) <= most),
            _MOST_CARRIERS_PREAMBLE,
        )
        self.preamble_len = self.preamble_symbols * plan.symbol_len
        support = plan.code.support
        self._support = None if len(support) == plan.code.length else support

    def payload_symbols(self, header: frame.Header) -> int:
        return -(-header.body_bits // self.plan.bits_per_symbol)

    def burst_len(self, header: frame.Header) -> int:
        """Samples of a burst, with its falling edge."""
        symbols = self.preamble_symbols + self.header_symbols + self.payload_symbols(header)
        return symbols * self.plan.symbol_len + self.plan.taper

    def payload_bits(self, packet: frame.Packet) -> Bits:
        """A packet's body, padded to whole symbols."""
        count = self.payload_symbols(packet.header) * self.plan.bits_per_symbol
        return frame.body_bits(packet, count)

    def header_chips(self, bits: Bits) -> Words:
        """Map the bits of whole header symbols to ``(symbols, chips)``."""
        words = self.header_code.encode(bits.reshape(-1, self.header_code.bits))
        return words.reshape(-1, len(self.bins)) * np.float32(self.header_gain)

    def payload_chips(self, bits: Bits) -> Words:
        """Map the bits of whole payload symbols to ``(symbols, chips)``."""
        return self.chips_of(self.plan.code.encode(bits.reshape(-1, self.plan.code.bits)))

    def chips_of(self, words: Words) -> Words:
        """Join the payload code's words, in any shape, into ``(symbols, chips)``."""
        if self._support is not None:
            words = words.reshape(-1, self.plan.code.length)[:, self._support]
        return words.reshape(-1, len(self.bins))

    def decode_header(self, chips: Words, channel: Words) -> Bits:
        """Decode ``(symbols, chips)`` to ``(symbols, bits)``."""
        shape = (-1, self.plan.words_per_symbol, self.header_code.length)
        bits = self.header_code.decode(chips.reshape(shape), channel.reshape(shape))
        return bits.reshape(len(chips), -1)

    def decode_payload(self, chips: Words, channel: Words) -> Bits:
        """Decode ``(symbols, chips)`` to ``(symbols, bits)``."""
        bits = self.plan.code.decode(self._words_of(chips), self._words_of(channel))
        return bits.reshape(len(chips), -1)

    def spectra(self, chips: Words) -> Words:
        """Place ``(symbols, chips)`` on their bins, ``(symbols, fft_len)``."""
        spectra = np.zeros((len(chips), self.plan.fft_len), np.complex64)
        if len(self._runs) > _MOST_RUNS:
            spectra[:, self.bins] = chips
        else:
            for first, end in self._runs:
                spectra[:, self.bins[first] : self.bins[end - 1] + 1] = chips[:, first:end]
        return spectra

    def _words_of(self, chips: Words) -> NDArray[np.complex64]:
        chips = chips.reshape(-1, self.plan.words_per_symbol, len(self.plan.carriers[0]))
        if self._support is None:
            return chips
        words = np.zeros((*chips.shape[:2], self.plan.code.length), np.complex64)
        words[..., self._support] = chips
        return words


def _header_code(code: Code) -> Code:
    radix, m = code.radices[0], len(code.radices)
    if radix != 2:
        return make_code("rudin-shapiro", radix=radix, m=m, order=radix)
    qpsk = make_code("golay", m=m, order=4)
    return qpsk if qpsk.bits <= code.bits else make_code("golay", m=m, order=2)
