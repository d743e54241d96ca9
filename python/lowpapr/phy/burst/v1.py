"""The symbols of a version 1 burst. Preamble and header are words on the payload's cube."""

from collections.abc import Sequence

import numpy as np

from ...codes.base import Bits, Code, Words
from ...codes.registry import make_code
from ...spectrum.plan import Plan
from ..frame import v1 as frame
from ..frame.packet import Label, Packet
from ..frame.scrambler import scrambler
from ..preamble import Preamble
from ..symbol_code import SymbolCode
from .base import BurstFormat

# Preamble symbols for up to so many subcarriers. Few give few samples to average, and the codes of
# many work deep in the noise.
_PREAMBLE_SYMBOLS = {7: 12, 15: 8, 23: 6, 47: 4, 191: 3, 383: 4, 767: 5}
_MOST_CARRIERS_PREAMBLE = 7
_PREAMBLE_BITS_START = 1000
# The receiver looks this far past the preamble, so every burst must last that long.
_LEAST_HEADER_SYMBOLS = 2


class BurstV1(BurstFormat):
    """A burst with no pilots and no outer code.

    Attributes:
        header: The PSK code of preamble and header.
        header_gain: Their amplitude, which keeps them under the payload's bound.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.header = SymbolCode(_header_code(plan.code), plan.words_per_symbol)
        self.header_gain = min(1.0, plan.code.pmepr_bound / self.header.code.pmepr_bound) ** 0.5
        self.header_symbols = max(_LEAST_HEADER_SYMBOLS, -(-frame.HEADER_BITS // self.header.bits))
        symbols = next(
            (count for most, count in _PREAMBLE_SYMBOLS.items() if len(self.subcarriers) <= most),
            _MOST_CARRIERS_PREAMBLE,
        )
        word = self.encode_header(scrambler(_PREAMBLE_BITS_START, self.header.bits))[0]
        self.preamble = Preamble(plan, self.subcarriers, word, symbols)

    def header_chips(self, labels: Sequence[Label]) -> Words:
        count = self.header_symbols * self.header.bits
        return self.encode_header(frame.header_bits(labels, count))

    def payload_symbols(self, label: Label) -> int:
        return -(-frame.body_size(label) // self.payload.bits)

    def body_bits(self, packet: Packet) -> Bits:
        return frame.body_bits(packet, self.payload_symbols(packet.label) * self.payload.bits)

    def encode_header(self, bits: Bits) -> Words:
        return self.header.encode(bits) * np.float32(self.header_gain)


def _header_code(code: Code) -> Code:
    radix, m = code.radices[0], len(code.radices)
    if radix != 2:
        return make_code("rudin-shapiro", radix=radix, m=m, order=radix)
    qpsk = make_code("golay", m=m, order=4)
    return qpsk if qpsk.bits <= code.bits else make_code("golay", m=m, order=2)
