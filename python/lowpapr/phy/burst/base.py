"""What the burst formats of all frame versions offer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Bits, Words
from ...spectrum.plan import Plan
from ..frame.packet import Label, Packet
from ..preamble import Preamble
from ..subcarriers import SubcarrierMap
from ..symbol_code import SymbolCode


class Pilots(NamedTuple):
    """Known symbols among a payload's. Each is the preamble's word times a sign.

    Attributes:
        after: For each pilot, how many payload symbols come before it.
    """

    after: NDArray[np.int32]
    signs: NDArray[np.float32]


_NO_PILOTS = Pilots(np.zeros(0, np.int32), np.zeros(0, np.float32))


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
    def body_bits(self, packet: Packet) -> Bits:
        """A packet with its fields and CRC, scrambled. Without FEC it fills whole symbols."""

    def protect(self, bits: Bits) -> Bits:
        """One packet's `body_bits` after the outer code, if there is one."""
        return bits

    def payload_bits(self, packet: Packet) -> Bits:
        """What the payload's code encodes for a packet: the bits of whole symbols."""
        return self.protect(self.body_bits(packet))

    def pilots(self, payload_symbols: int) -> Pilots:
        """The pilots of a payload of so many symbols."""
        return _NO_PILOTS

    def burst_len(self, label: Label) -> int:
        """Samples of a burst, with its falling edge."""
        payload = self.payload_symbols(label)
        payload += len(self.pilots(payload).after)
        symbols = self.preamble.symbols + self.header_symbols + payload
        return symbols * self.plan.symbol_len + self.plan.taper
