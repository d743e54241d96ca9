"""The symbols of a version 2 burst. Preamble, header and pilots fill the mask's whole band."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ...codes.base import Bits, Words
from ...codes.registry import make_code
from ...fec import convolutional
from ...fec.outer import outer_code
from ...spectrum.band import band
from ...spectrum.plan import Plan, pilot_spacing
from ..frame import v2 as frame
from ..frame.modes import mode_of, name_mode
from ..frame.packet import Label, Packet
from ..frame.scrambler import scrambler, scrambler_signs
from ..preamble import Preamble
from ..subcarriers import SubcarrierMap
from ..symbol_code import SymbolCode
from .base import BurstFormat, Pilots

# A preamble of 320 chips is missed about once in 1,000 times at -4 dB SNR. With at least 5 symbols,
# wide bands are found at the lower SNR at which their long codewords work.
_PREAMBLE_CHIPS, _LEAST_PREAMBLE_SYMBOLS, _MOST_PREAMBLE_SYMBOLS = 320, 5, 40
# A header has 256 chips or more, so that it needs an SNR near -5 dB, and at least 4 symbols, which
# have more energy than any one codeword needs. A description is half as long again.
_HEADER_CHIPS, _HEADER_SYMBOLS = 256, 4


class BurstV2(BurstFormat):
    """A burst whose header names its payload's mode.

    Attributes:
        header: The code of the header's symbols, which is the same for every mode.
        name_symbols: The symbols that every header has.
        description_symbols: Those that follow if the mode has no short name.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        carriers = SubcarrierMap(band(plan), plan.fft_len)
        size = len(carriers)
        symbols = max(_LEAST_PREAMBLE_SYMBOLS, math.ceil(_PREAMBLE_CHIPS / size))
        symbols = min(symbols, _MOST_PREAMBLE_SYMBOLS)
        self.preamble = Preamble(plan, carriers, _rudin_shapiro(size), symbols)
        self.header = SymbolCode(make_code("dft-spread", order=4, length=size), 1)
        self.name_symbols = max(_HEADER_SYMBOLS, math.ceil(_HEADER_CHIPS / size))
        self.description_symbols = math.ceil(1.5 * self.name_symbols)
        self._name, description = name_mode(mode_of(plan), size)
        self._description = np.zeros((0, size), np.complex64)
        if description:
            self._description = self.encode_header(
                frame.description_bits(description), self.description_symbols
            )
        self.header_symbols = self.name_symbols + len(self._description)

    def header_chips(self, labels: Sequence[Label]) -> Words:
        sizes = [frame.body_size(label) for label in labels]
        names = {
            size: self.encode_header(frame.header_bits(self._name, size), self.name_symbols)
            for size in set(sizes)
        }
        return np.concatenate([part for size in sizes for part in (names[size], self._description)])

    def encode_header(self, bits: Bits, symbols: int) -> Words:
        count = symbols * self.header.bits
        # The scrambler keeps the code's repeats from making the symbols alike.
        return self.header.encode(convolutional.encode(bits, count) ^ scrambler(0, count))

    def payload_symbols(self, label: Label) -> int:
        return self.symbols_for(8 * frame.body_size(label))

    def symbols_for(self, body_bits: int) -> int:
        """The payload symbols that a body of so many bits fills."""
        above, below = (self.plan.fec or 1).as_integer_ratio()
        return -(-body_bits * below // (above * self.payload.bits))

    def pilots(self, payload_symbols: int) -> Pilots:
        """They are evenly spread, and the last ends the burst."""
        spacing = pilot_spacing(self.plan)
        return _pilots(payload_symbols, spacing) if spacing else super().pilots(payload_symbols)

    def body_bits(self, packet: Packet) -> Bits:
        bits = frame.body_bits(packet)
        if self.plan.fec:
            return bits
        return np.concatenate([bits, scrambler(0, -len(bits) % self.payload.bits)])

    def protect(self, bits: Bits) -> Bits:
        if not self.plan.fec:
            return bits
        return outer_code(len(bits), self.symbols_for(len(bits)) * self.payload.bits).encode(bits)


@functools.lru_cache(maxsize=64)
def _pilots(payload_symbols: int, spacing: int) -> Pilots:
    count = -(-payload_symbols // spacing)
    after = np.arange(1, count + 1) * payload_symbols // count
    return Pilots(after.astype(np.int32), scrambler_signs(count))


def _rudin_shapiro(count: int) -> Words:
    """−1 where an index has an odd number of neighbouring ones in binary, and else 1."""
    return np.array([(-1) ** (i & i >> 1).bit_count() for i in range(count)], np.complex64)
