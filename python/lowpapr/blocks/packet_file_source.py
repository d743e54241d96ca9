"""A file as one transfer of packets."""

import os
import select
import stat
import tempfile

import numpy as np
import pmt

from ..errors import check_integer
from ..files import open_input
from ..phy.frame.packet import MAX_PAYLOAD
from ..runtime.block import WORK_DONE, Block, Buffers
from ..runtime.messages import LAST, PACKET_LEN
from ..runtime.outbox import Outbox

DEFAULT_PACKET_SIZE = 1000

_READ_BYTES = 1 << 16
_WAIT_S = 0.2


class packet_file_source(Block):
    """Cuts a file into a tagged byte stream whose final packet, however short, is tagged ``last``.

    Args:
        path: A file or a pipe; ``-`` is standard input.
        packet_size: Bytes in each packet.
        repeat: Times to send the file; 0 is for ever.

    Attributes:
        size: The bytes of one pass, or None for a pipe.
    """

    def __init__(
        self, path: str | os.PathLike[str], packet_size: int = DEFAULT_PACKET_SIZE, repeat: int = 1
    ) -> None:
        super().__init__("packet_file_source", None, [np.uint8])
        self._packet_size = check_integer("the packet size", packet_size, 1, MAX_PAYLOAD)
        self._passes_left = check_integer("repeat", repeat, 0) or float("inf")
        self._file = open_input(path)
        status = os.fstat(self._file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        # A pipe cannot be read twice.
        needs_copy = self.size is None and repeat != 1
        self._copy = tempfile.TemporaryFile(buffering=0) if needs_copy else None  # noqa: SIM115
        self._held = b""
        self._outbox = Outbox(self)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        while not self._outbox:
            if not self._passes_left:
                self._file.close()
                return WORK_DONE
            if not select.select([self._file], [], [], _WAIT_S)[0]:
                return 0
            self._read()
        return self._outbox.drain(outputs[0])

    def _read(self) -> None:
        data = self._file.read(min(_READ_BYTES, 1024 * self._packet_size))
        if self._copy:
            self._copy.write(data)
        # A packet is held back until it is known whether another follows.
        held, size = self._held + data, self._packet_size
        whole = max(len(held) - 1, 0) // size * size
        items, tags = np.frombuffer(held, np.uint8), [(PACKET_LEN, pmt.from_long(size))]
        for first in range(0, whole, size):
            self._outbox.put(items[first : first + size], tags)
        self._held = held[whole:]
        if not data:
            self._end_pass()

    def _end_pass(self) -> None:
        tags = [(PACKET_LEN, pmt.from_long(len(self._held))), (LAST, pmt.PMT_T)]
        self._outbox.put(np.frombuffer(self._held or b"\0", np.uint8), tags)
        self._held = b""
        self._passes_left -= 1
        if self._passes_left:
            if self._copy:
                self._file.close()
                self._file, self._copy = self._copy, None
            self._file.seek(0)
