"""The packets of one file, written at their offsets."""

import itertools
import zlib
from typing import BinaryIO

from .store import Part

_ZEROS_BYTES = 1 << 20


class Writer:
    """Writes in order and never seeks, so the output may be a pipe. Gaps become zeros.

    Attributes:
        next: The sequence number that follows what has been written.
        packets, size, crc: Of what has been written. The checksum leaves the gaps out.
        missing: The byte ranges of the gaps.
    """

    def __init__(self, output: BinaryIO) -> None:
        self.output = output
        self.next = self.packets = self.size = self.crc = 0
        self.missing: list[tuple[int, int | None]] = []

    def write(self, payload: bytes) -> None:
        self.output.write(payload)
        self.crc = zlib.crc32(payload, self.crc)
        self.next, self.packets = self.next + 1, self.packets + 1
        self.size += len(payload)

    def has_begun(self, part: Part) -> bool:
        """Whether all that has been written is the start of `part`."""
        crc = size = end = 0
        for packet in itertools.islice(part, self.next):
            crc = zlib.crc32(packet.payload, crc)
            size, end = size + len(packet.payload), packet.sequence + 1
        return (crc, size, end) == (self.crc, self.size, self.next)

    def write_rest(self, part: Part) -> None:
        """Write the packets from `next` on, except those whose offsets cannot be known."""
        tail = _tail(part) if part.packet_size is None and not part.transfer.complete else {}
        for packet in part:
            if packet.sequence > self.next:
                if part.packet_size is not None:
                    self._skip(packet.sequence, packet.sequence * part.packet_size)
                elif packet.sequence in tail:
                    self._skip(packet.sequence, tail[packet.sequence])
            if packet.sequence == self.next:
                self.write(packet.payload)

    def _skip(self, sequence: int, offset: int) -> None:
        for done in range(self.size, offset, _ZEROS_BYTES):
            self.output.write(bytes(min(_ZEROS_BYTES, offset - done)))
        if offset > self.size:
            self.missing.append((self.size, offset))
        self.next, self.size = sequence, max(offset, self.size)


def _tail(part: Part) -> dict[int, int]:
    """The sequence number and the offset of the packet after the last gap, if the end came."""
    first = following = size = 0
    for packet in part:
        if packet.sequence != following:
            first, size = packet.sequence, 0
        following, size = packet.sequence + 1, size + len(packet.payload)
    return {first: part.last.transfer_bytes - size} if part.last else {}
