"""The packets of one file, written at their offsets."""

import itertools
import zlib
from typing import BinaryIO

from ..files import leave_hole
from .store import Part

_ZEROS_BYTES = 1 << 20
# For each byte that was heard, beyond a first `_ZEROS_BYTES`. A link that loses more is of no use.
_MOST_ZEROS = 100


class Writer:
    """Writes in order, so the output may be a pipe. Gaps become holes, or else zeros.

    A header can claim any place, so the output ends at a gap that would take too many zeros.

    Attributes:
        next: The sequence number that follows what has been written.
        packets, size, crc: Of what has been written. The checksum leaves the gaps out.
        zeros: The bytes of the gaps.
        missing: The byte ranges of the gaps.
    """

    def __init__(self, output: BinaryIO) -> None:
        self.output = output
        self.next = self.packets = self.size = self.crc = self.zeros = 0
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
        most_zeros = _ZEROS_BYTES + _MOST_ZEROS * part.heard.bytes
        for packet in part:
            if packet.sequence > self.next:
                size = part.packet_size
                offset = tail.get(packet.sequence) if size is None else packet.sequence * size
                if offset is not None and not self._skip(packet.sequence, offset, most_zeros):
                    return
            if packet.sequence == self.next:
                self.write(packet.payload)

    def _skip(self, sequence: int, offset: int, most_zeros: int) -> bool:
        if (gap := offset - self.size) > 0:
            if not leave_hole(self.output, gap):
                if self.zeros + gap > most_zeros:
                    return False
                for done in range(0, gap, _ZEROS_BYTES):
                    self.output.write(bytes(min(_ZEROS_BYTES, gap - done)))
            self.missing.append((self.size, offset))
            self.size, self.zeros = offset, self.zeros + gap
        self.next = sequence
        return True


def _tail(part: Part) -> dict[int, int]:
    """The sequence number and the offset of the packet after the last gap, if the end came."""
    first = following = size = 0
    for packet in part:
        if packet.sequence != following:
            first, size = packet.sequence, 0
        following, size = packet.sequence + 1, size + len(packet.payload)
    return {first: part.last.transfer_bytes - size} if part.last else {}
