"""What the uncoded and dft-spread families share: their constellations and their kernel."""

import math
from dataclasses import dataclass

from ..errors import check_integer
from ..kernels.qam import QamCodec
from ..kernels.receiver import Decider, Demapper, qam_decider, qam_demapper
from .base import Bits, Code, Llrs, SoftWords, Weights, Words

MAX_LENGTH = 8192


class QamCode(Code):
    """A codeword of `length` Gray-coded PSK or square QAM points or, if `spread`, their DFT."""

    _pointwise = True

    def __init__(self, order: int, length: int, spread: bool) -> None:
        self.length = check_integer("length", length, 4, MAX_LENGTH)
        self.radices = (self.length,)
        self.size = order**self.length
        # By Cauchy-Schwarz no peak passes `length` times the word's mean power, wherever its chips
        # lie. That power is highest when every point is a corner.
        if order <= 8:
            self.min_distance = round(4 * math.sin(math.pi / order) ** 2, 12)
            self.pmepr_bound = float(self.length)
        else:
            side = math.isqrt(order)
            self.min_distance = 6 / (order - 1)
            self.pmepr_bound = self.length * 3 * (side - 1) / (side + 1)
        self._shape = order, self.length, spread
        self._codec = QamCodec(*self._shape)

    def _encode(self, bits: Bits) -> Words:
        return self._codec.encode(bits)

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        return self._codec.decode(matched, weights)

    def _demap(self, matched: Words, weights: Weights) -> SoftWords:
        return _SoftPoints(self._codec, matched, weights)

    def _compiled_decider(self, words: int, soft: bool) -> Decider:
        return qam_decider(*self._shape, words, soft)

    def _compiled_demapper(self, words: int) -> Demapper:
        return qam_demapper(*self._shape, words)


@dataclass
class _SoftPoints(SoftWords):
    """Demapping needs no search, so only the chips are kept."""

    codec: QamCodec
    matched: Words
    weights: Weights

    def llrs(self, priors: Llrs | None = None) -> Llrs:
        return self.codec.demap(self.matched, self.weights, priors)
