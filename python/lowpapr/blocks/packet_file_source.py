"""A file as one transfer of packets."""

import dataclasses
import os
import stat
import tempfile
import time
import weakref
from collections import deque
from collections.abc import Iterator

import numpy as np
import pmt

from ..errors import InputError, check_integer
from ..files import is_readable, open_input, read_at
from ..phy.frame.packet import MAX_PAYLOAD
from ..runtime.block import WORK_DONE, Block, Buffers
from ..runtime.messages import LAST, PACKET_LEN, RESUME, TRANSFER_ID
from ..runtime.outbox import Outbox
from ..transfer.numbering import Numbering, content_id, fresh_id, repair_id
from ..transfer.repair import (
    HEADER_BYTES,
    MAX_PACKET_SIZE,
    Repair,
    lay_out,
    make_repairs,
    parse_share,
    rounds,
)

DEFAULT_PACKET_SIZE = 1000

_READ_BYTES = 1 << 16
_WAIT_S = 0.2
_HOLD_S = 0.05  # the longest that a pipe's bytes wait for more; too short for a typist to notice


class packet_file_source(Block):
    """Cuts a file into a tagged byte stream whose final packet, however short, is tagged ``last``.

    The first packet has the tag ``transfer_id``. It is made from all of a file's content, so a
    receiver joins two passes of one file and keeps other files apart. A pipe gets a random one.

    A stop or a lock loses the packets in GNU Radio's buffers. The next packet then has the tag
    ``resume``, from which the transmitter learns its place in the file and counts the loss.

    Args:
        path: A file or a pipe; ``-`` is standard input.
        packet_size: Bytes in each packet.
        repeat: Times to send the file; 0 is for ever.
        stream: Send what has come after a short wait, without filling a packet.
        repair: Repair packets to add after each pass, as a share of the file's: 0.25 or ``"25%"``.

    Attributes:
        size: The bytes of one pass, or None for a pipe.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        packet_size: int = DEFAULT_PACKET_SIZE,
        repeat: int = 1,
        stream: bool = False,
        repair: float | str = 0,
    ) -> None:
        super().__init__("packet_file_source", None, [np.uint8])
        self._packet_size = check_integer("the packet size", packet_size, 1, MAX_PAYLOAD)
        self._passes_left = check_integer("repeat", repeat, 0) or float("inf")
        if stream and repeat != 1:
            raise InputError("a stream is sent once, so it cannot repeat")
        self._share = parse_share(repair)
        if self._share and stream:
            raise InputError("a stream is written as it arrives, so it cannot be repaired")
        if self._share:
            check_integer("with repair, the packet size", packet_size, 1, MAX_PACKET_SIZE)
        self._stream = stream
        self._file = open_input(path)
        status = os.fstat(self._file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self._start = 0 if self.size is None else self._file.tell()
        self._id = fresh_id()
        if self.size is not None:
            self.size = max(self.size - self._start, 0)
            if not stream:
                self._id = content_id(self._file.fileno(), self._start, self._packet_size)
        # A pipe cannot be read twice.
        needs_copy = self.size is None and (repeat != 1 or self._share)
        self._copy = tempfile.TemporaryFile(buffering=0) if needs_copy else None  # noqa: SIM115
        for file in filter(None, (self._file, self._copy)):
            weakref.finalize(self, file.close)
        self._held, self._held_until = b"", 0.0
        # Whether the end mark has a packet of its own. Every pass must be cut as the first was.
        self._empty_end = False
        self._cut: deque[tuple[bytes, bool]] = deque()
        self._repairs: Iterator[Repair] | None = None
        self._passes, self._pass_ended = 0, False
        self._numbering, self._packets, self._resuming = Numbering(), 0, False
        self._outbox = Outbox(self)
        self.set_blkd_input_timer_value(1)  # in ms: the pause after a wait that gave nothing

    def _on_restart(self) -> None:
        self._outbox, self._resuming = Outbox(self), True

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        while not (self._outbox or self._cut):
            if self._pass_ended and self._share:
                self._put_repairs(len(outputs[0]))
                continue
            if not self._passes_left:
                self._file.close()
                return WORK_DONE
            may_leave = len(self._held) >= (1 if self._stream else self._packet_size)
            may_leave &= not self._share  # repair knows of no empty packet for the end mark
            wait_s = max(self._held_until - time.monotonic(), 0) if may_leave else _WAIT_S
            if is_readable(self._file, wait_s):
                self._read()
            elif may_leave:
                self._cut.append((self._held, False))
                self._held = b""
            else:
                return 0
        while self._cut and len(self._outbox) < len(outputs[0]):
            self._put(*self._cut.popleft())
        return self._outbox.drain(outputs[0])

    def _put_repairs(self, room: int) -> None:
        """They are a transfer with no start and no end, so no older receiver takes it for whole."""
        if self._repairs is None:
            layout = lay_out(
                self._numbering.size, self._numbering.crc, self._packet_size, self._share
            )
            descriptor, start = self._file.fileno(), self._start
            self._repairs = make_repairs(
                lambda offset, count: read_at(descriptor, start + offset, count),
                layout,
                self._share,
                self._passes - 1,
            )
            self._numbering, self._resuming = Numbering(1, 0, 0, repair_id(self._id)), True
        for repair in self._repairs:
            self._put(repair.payload(self._numbering.sequence), False)
            if len(self._outbox) >= room:
                return
        self._repairs, self._pass_ended, self._numbering = None, False, Numbering()

    def _put(self, payload: bytes, last: bool) -> None:
        tags = [(PACKET_LEN, pmt.from_long(len(payload)))]
        if last:
            tags.append((LAST, pmt.PMT_T))
        if self._numbering.transfer_id is None:
            tags.append((TRANSFER_ID, pmt.from_long(self._id)))
        if self._resuming:
            place = (self._packets, *dataclasses.astuple(self._numbering))
            tags.append((RESUME, pmt.to_pmt(place)))
            self._resuming = False
        self._numbering.packet(payload, last, self._numbering.transfer_id or self._id)
        self._packets += 1
        self._outbox.put(np.frombuffer(payload or b"\0", np.uint8), tags)

    def _read(self) -> None:
        data = self._file.read(min(_READ_BYTES, 1024 * self._packet_size))
        if self._copy:
            self._copy.write(data)
        # A packet is held back for a moment, since it carries the end mark if no other follows.
        held, size = self._held + data, self._packet_size
        whole = max(len(held) - 1, 0) // size * size
        self._cut += ((held[first : first + size], False) for first in range(0, whole, size))
        if whole or not self._held:
            self._held_until = time.monotonic() + _HOLD_S
        self._held = held[whole:]
        if not data:
            self._end_pass()

    def _end_pass(self) -> None:
        if self._empty_end and self._held:
            self._cut.append((self._held, False))
            self._held = b""
        self._empty_end = self.size is None and not self._held
        self._cut.append((self._held, True))
        self._held = b""
        self._passes_left -= 1
        self._passes, self._pass_ended = self._passes + 1, True
        if self._passes_left or self._share:
            if self._copy:
                self._file.close()
                self._file, self._copy = self._copy, None
            self._file.seek(self._start)


def bytes_in_pass(source: packet_file_source) -> int | None:
    """The payload of one pass with its repair packets, or None for a pipe."""
    if source.size is None:
        return None
    layout = lay_out(source.size, 0, source._packet_size, source._share)
    repairs = layout.blocks * sum(rounds(layout, source._share))
    return source.size + repairs * (HEADER_BYTES + layout.packet_size)
