"""What a receiver tells of the bursts that it finds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..codes.base import Weights, Words
from .burst.base import BurstFormat
from .frame.modes import Mode, mode_of
from .frame.packet import Label, Packet

# conj(h)·y/N0 and |h|²/N0 for the payload's chips, both ``(symbols, chips)``.
SoftChips = tuple[Words, Weights]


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


@dataclass(frozen=True)
class Reception:
    """A packet that passed its CRC.

    Attributes:
        snr_db: Signal over noise and distortion, on the subcarriers in use.
        sample_position: The burst's first sample, counted from the stream's first.
    """

    packet: Packet
    snr_db: float
    frequency_offset_hz: float
    sample_position: int


@dataclass
class Counts:
    """How many bursts reached each stage."""

    detected: int = 0
    header_ok: int = 0
    payload_ok: int = 0


@dataclass(frozen=True)
class BurstReport:
    """All that is known of a detected burst, whether or not its packet was decoded.

    Attributes:
        channel: The gain of each subcarrier of the band, rising.
        header: None if it could not be decoded.
        chips: The payload's; None unless the signal lasted to its end.
    """

    sample_position: int
    snr_db: float
    frequency_offset_hz: float
    channel: Words
    header: Announcement | None
    chips: SoftChips | None
    packet: Packet | None

    @property
    def stage(self) -> str:
        """The last of the fields of `Counts` that it reached."""
        return "payload_ok" if self.packet else "header_ok" if self.header else "detected"

    @property
    def mode(self) -> Mode | None:
        """How the payload is coded, if the header is known."""
        return mode_of(self.header.format.plan) if self.header else None

    def constellation(self) -> Words:
        """The payload's equalised points, whose wanted part has a mean power of 1."""
        if not (self.header and self.chips):
            return np.zeros(0, np.complex64)
        return self.header.format.payload.constellation(*self.chips).ravel()

    def errors(self) -> tuple[float, int] | None:
        """The EVM in dB, and how many bits the outer code corrected.

        Both count from what was sent. For a lost packet that is unknown, and the codewords' hard
        decisions stand in for it, which flatters the EVM. None if there are no chips.
        """
        if not (self.header and self.chips):
            return None
        code = self.header.format.payload
        decided = code.decide(*self.chips).ravel()
        sent = self.header.format.payload_bits(self.packet) if self.packet else decided
        ideal = code.constellation(code.encode(sent), np.ones_like(self.chips[1])).ravel()
        error = np.mean(np.abs(self.constellation() - ideal) ** 2) / np.mean(np.abs(ideal) ** 2)
        corrected = np.count_nonzero(decided != sent) if self.header.format.plan.fec else 0
        return 10 * math.log10(max(error, 1e-14)), int(corrected)
