"""The sequence numbers and the id that the packets of a transfer carry."""

import secrets
import zlib
from dataclasses import dataclass

from ..files import read_at
from ..phy.frame.packet import SEQUENCE_PERIOD, TRANSFER_ID_BITS, Packet

# The ids made here are 1 to this. Packets of frame version 1 have no id, and arrive with 0.
_IDS = 2**TRANSFER_ID_BITS - 1
_READ_BYTES = 1 << 20


@dataclass
class Numbering:
    """Numbers payloads from 0, and starts again after the last of a transfer.

    Attributes:
        sequence: Of the next packet.
        size, crc: Of the transfer so far.
        transfer_id: None between transfers.
    """

    sequence: int = 0
    size: int = 0
    crc: int = 0
    transfer_id: int | None = None

    def packet(self, payload: bytes, last: bool = False, transfer_id: int | None = None) -> Packet:
        """The next packet. A payload that is too long takes its number before it is refused.

        A `transfer_id` other than the present one begins a new transfer. With none, a transfer is
        named by the CRC of its first payload, so that runs are repeatable.
        """
        if self.transfer_id is None or transfer_id not in (None, self.transfer_id):
            if transfer_id is None:
                transfer_id = first_payload_id(payload)
            self.sequence, self.size, self.crc, self.transfer_id = 0, 0, 0, transfer_id
        sequence, transfer_id = self.sequence, self.transfer_id
        self.sequence = (sequence + 1) % SEQUENCE_PERIOD
        self.size, self.crc = self.size + len(payload), zlib.crc32(payload, self.crc)
        if last:
            self.transfer_id = None
            return Packet(payload, sequence, True, self.size, self.crc, transfer_id)
        return Packet(payload, sequence, transfer_id=transfer_id)


def continues(previous: Packet, packet: Packet) -> bool:
    """Whether `packet` can be a later one of the same pass, with or without losses between."""
    same_id = previous.transfer_id == packet.transfer_id
    return same_id and not previous.last and previous.sequence < packet.sequence


def first_payload_id(payload: bytes) -> int:
    """The id of a transfer that was given none. Another that begins alike has it too."""
    return zlib.crc32(payload) % 2**TRANSFER_ID_BITS


def repair_id(transfer_id: int) -> int:
    """The id that a file's repair packets have."""
    return 1 + transfer_id % _IDS


def repaired_id(repair_packets_id: int) -> int:
    """Undoes `repair_id`. In frame version 1 both arrive as 0."""
    return repair_packets_id and 1 + (repair_packets_id - 2) % _IDS


def content_id(descriptor: int, offset: int, packet_size: int) -> int:
    """The id of a file from `offset` on, which is the same whenever its packets are the same."""
    crc = zlib.crc32(packet_size.to_bytes(4, "big"))
    while data := read_at(descriptor, offset, _READ_BYTES):
        crc, offset = zlib.crc32(data, crc), offset + len(data)
    return 1 + crc % _IDS


def fresh_id() -> int:
    """The id of a transfer whose content is not known beforehand."""
    return 1 + secrets.randbelow(_IDS)
