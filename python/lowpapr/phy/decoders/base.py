"""What the decoders of all frame versions offer."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple

from ...codes.base import Weights, Words
from ..burst.base import BurstFormat
from ..frame.packet import Label, Packet
from ..rx.burst import Burst
from ..rx.model import ReaderModel


class Announcement(NamedTuple):
    """What a header says.

    Attributes:
        format: That of the burst's mode.
        symbols: All that follow the preamble.
        body_bits: The size of the body, which holds the packet, its fields and its CRC.
        label: The packet's fields, if this frame version has them in its header.
    """

    format: BurstFormat
    symbols: int
    body_bits: int
    label: Label | None = None


# conj(h)·y/N0 and |h|²/N0 for the payload's chips, both ``(symbols, chips)``.
SoftChips = tuple[Words, Weights]
# Yields how many symbols must have been fed before it can go on.
HeaderSteps = Generator[int, None, Announcement | None]


class FrameDecoder(ABC):
    """Steers a burst's reader through one frame version's fields.

    Attributes:
        first_symbols: Those after the preamble that every burst has.
        soft: Whether payloads are decoded from soft chips, which the reader must then keep.
    """

    model: ReaderModel
    first_symbols: int
    soft: bool

    @abstractmethod
    def read_header(self, burst: Burst) -> HeaderSteps:
        """Decode the header of a trained burst and, if it is good, begin the payload."""

    @abstractmethod
    def read_packet(
        self, burst: Burst, header: Announcement, chips: SoftChips | None
    ) -> Packet | None:
        """Decode a payload that has been read to its end. Threads may call this at once."""
