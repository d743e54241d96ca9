"""What the burst formats of all frame versions offer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...codes.base import Bits, Words
from ...spectrum.plan import Plan
from ..frame.packet import Label, Packet
from ..preamble import Preamble
from ..subcarriers import SubcarrierMap
from ..symbol_code import SymbolCode


class BurstFormat(ABC):
    """A preamble, a header and a payload, as chips on subcarriers.

    Attributes:
        payload: The payload's code.
        subcarriers: Those of the payload. The preamble's `band` holds them all.
    """

    preamble: Preamble
    header_symbols: int

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.payload = SymbolCode(plan.code, plan.words_per_symbol)
        self.subcarriers = SubcarrierMap(np.concatenate(plan.carriers), plan.fft_len)

    @abstractmethod
    def header_chips(self, labels: Sequence[Label]) -> Words:
        """The headers on the preamble's band, ``(len(labels) * header_symbols, chips)``."""

    @abstractmethod
    def payload_symbols(self, label: Label) -> int:
        """Symbols that carry a packet's bits."""

    @abstractmethod
    def payload_bits(self, packet: Packet) -> Bits:
        """What the payload's code encodes for a packet: the bits of whole symbols."""

    def burst_len(self, label: Label) -> int:
        """Samples of a burst, with its falling edge."""
        symbols = self.preamble.symbols + self.header_symbols + self.payload_symbols(label)
        return symbols * self.plan.symbol_len + self.plan.taper
