"""A transfer: a run of bytes sent as numbered packets, and put together again."""

import os
import tempfile
import weakref
import zlib
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from ..phy.frame.packet import SEQUENCE_PERIOD, TRANSFER_ID_BITS, Packet

_BLOCK = 1 << 20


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
                transfer_id = zlib.crc32(payload) % 2**TRANSFER_ID_BITS
            self.sequence, self.size, self.crc, self.transfer_id = 0, 0, 0, transfer_id
        sequence, transfer_id = self.sequence, self.transfer_id
        self.sequence = (sequence + 1) % SEQUENCE_PERIOD
        self.size, self.crc = self.size + len(payload), zlib.crc32(payload, self.crc)
        if last:
            self.transfer_id = None
            return Packet(payload, sequence, True, self.size, self.crc, transfer_id)
        return Packet(payload, sequence, transfer_id=transfer_id)


class Outcome(NamedTuple):
    """What came of a transfer.

    Attributes:
        packets_lost: A missing end counts as one packet, since its length is unknown.
        missing: Byte ranges, from the first byte to the one after the last, or to None: the end.
        mixed: Whether the packets do not all belong to one transfer.
    """

    packets_ok: int
    packets_lost: int
    size: int
    missing: list[tuple[int, int | None]]
    mixed: bool

    @property
    def complete(self) -> bool:
        return not self.missing and not self.mixed

    def faults(self, most_ranges: int = 20) -> str:
        """In words, why the transfer is not complete."""
        if not self.packets_ok:
            return "no packet was received"
        if not self.missing:
            return "the packets come from different transfers, so the file's checksum is wrong"
        ranges = [
            f"{first} to the end" if end is None else f"{first}-{end - 1}"
            for first, end in self.missing
        ]
        if len(ranges) > most_ranges:
            ranges[most_ranges - 1 : -1] = [f"{len(ranges) - most_ranges} more ranges"]
        count = f"{'at least ' if self.missing[-1][1] is None else ''}{self.packets_lost}"
        return f"lost {count} of the packets; missing bytes: {', '.join(ranges)}"


class Reassembler:
    """Writes each packet at its offset in `output`, which may be a pipe; gaps become zeros.

    Packets are written as they come while none is missing. Those after a gap wait in a temporary
    file, as a repeat of the transfer may yet fill it. They are placed by their sequence number,
    so all packets but the last must then be of one size.
    """

    def __init__(self, output: BinaryIO) -> None:
        self._output = output
        self._next = self._written = self._crc = self._packets = 0
        self._packet_size: int | None = None
        self._last: Packet | None = None
        self._spool: BinaryIO | None = None
        # One bit a packet, in pages, so that memory stays small.
        self._waiting: dict[int, int] = {}
        self._missing: list[tuple[int, int | None]] = []
        self._before_finish = (0, 0, 0)

    @property
    def complete(self) -> bool:
        return self._last is not None and self._next > self._last.sequence

    def add(self, packet: Packet) -> None:
        sequence, payload = packet.sequence, packet.payload
        if sequence < self._next or self._is_waiting(sequence):
            return
        if self._last and (packet.last or sequence >= self._last.sequence):
            return
        if packet.last:
            self._last = packet
        elif sequence == self._next:
            self._packet_size = self._packet_size or len(payload)
            self._write(payload)
        elif len(payload) == (self._packet_size or len(payload)):
            self._packet_size = len(payload)
            if not self._spool:
                self._spool = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._spool.close)
            os.pwrite(self._spool.fileno(), payload, sequence * len(payload))
            page, bit = divmod(sequence, 1024)
            self._waiting[page] = self._waiting.get(page, 0) | 1 << bit
        else:
            return
        self._packets += 1
        self._catch_up()

    def finish(self) -> Outcome:
        """Write what is waiting, around the gaps."""
        self._before_finish = (self._next, self._written, self._crc)
        missing = self._missing
        size, last = self._packet_size or 0, self._last
        for page in sorted(self._waiting):
            for sequence in range(max(page * 1024, self._next), (page + 1) * 1024):
                if sequence > self._next and self._is_waiting(sequence) and not self.complete:
                    missing.append(self._skip(sequence, (sequence - self._next) * size))
        if last is None:
            missing = [*missing, (self._written, None)]
        elif not self.complete:
            offset = last.transfer_bytes - len(last.payload)
            missing.append(self._skip(last.sequence, max(offset - self._written, 0)))
        lost = max(self._next - self._packets, 0) + (last is None)
        mixed = bool(last and not missing and self._crc != last.transfer_crc)
        return Outcome(self._packets, lost, self._written, list(missing), mixed)

    def resume(self, output: BinaryIO, rewind: bool) -> None:
        """Go on after `finish`. With `rewind`, `output` is a copy, whose gaps open again."""
        self._output = output
        if rewind:
            self._next, self._written, self._crc = self._before_finish
            self._missing = []
            output.truncate(output.seek(self._written))

    def _is_waiting(self, sequence: int) -> bool:
        page, bit = divmod(sequence, 1024)
        return bool(self._waiting.get(page, 0) >> bit & 1)

    def _catch_up(self) -> None:
        size = self._packet_size or 0
        while not self.complete:
            if self._last and self._last.sequence == self._next:
                self._write(self._last.payload)
            elif self._spool and self._is_waiting(self._next):
                self._write(os.pread(self._spool.fileno(), size, self._next * size))
            else:
                break

    def _write(self, payload: bytes) -> None:
        self._output.write(payload)
        self._crc = zlib.crc32(payload, self._crc)
        self._written += len(payload)
        self._next += 1

    def _skip(self, sequence: int, size: int) -> tuple[int, int]:
        """Write `size` zeros for the packets before `sequence`, and go on from there."""
        gap = (self._written, self._written + size)
        for done in range(0, size, _BLOCK):
            self._output.write(bytes(min(_BLOCK, size - done)))
        self._next, self._written = sequence, gap[1]
        self._catch_up()
        return gap
