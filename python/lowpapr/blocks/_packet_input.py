"""The base of blocks that take packets, as PDUs or as a tagged byte stream."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..errors import InputError, check_integer
from ..phy.frame.packet import MAX_PAYLOAD, Packet
from ..runtime.block import Block, Buffers
from ..runtime.mapping import enlarge_output, optional_bytes
from ..runtime.messages import LAST, is_last, split_pdu
from ..runtime.outbox import Outbox
from ..transfer.reassembly import Numbering

DEFAULT_MAX_QUEUE = 10_000

# The stream is read only while few packets wait, which is what holds its producer back.
_LOW_WATER = 256
_READ_BYTES = 1 << 15


class PacketBlock(Block):
    """Numbers packets, and hands them to `_emit` as the output has room.

    A length tag of 0 stands on one placeholder byte, since a tag needs an item.
    """

    _outbox: Outbox

    def __init__(self, name: str, out_type: Any, len_tag_key: str, max_queue: int) -> None:
        super().__init__(name, optional_bytes(len_tag_key), [out_type])
        self._max_queue = check_integer("max_queue", max_queue, 1)
        self._len_tag_key = pmt.intern(len_tag_key)
        self._numbering = Numbering()
        self._queue: deque[Packet] = deque()
        self._packets = self._bytes = self._refused = 0
        self._partial = b""
        self._length: int | None = None
        self._last = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._subscribe("pdus", self._take_pdu)
        enlarge_output(self, out_type)

    def _cost(self, packet: Packet) -> int:
        """Output items that a packet makes."""
        raise NotImplementedError

    def _emit(self, packets: list[Packet]) -> None:
        """Put the output of some packets in the outbox."""
        raise NotImplementedError

    def counts(self) -> dict[str, int]:
        """So far: ``packets`` and ``bytes`` sent, and PDUs ``refused`` as the queue was full."""
        return {"packets": self._packets, "bytes": self._bytes, "refused": self._refused}

    def _needs(self) -> int:
        return 0 if self._outbox or self._queue else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if inputs and len(self._queue) < _LOW_WATER:
            self._take_stream(inputs[0][:_READ_BYTES])
        if self._needs():
            self._handle_waiting_messages()
        packets, room = [], len(outputs[0]) - len(self._outbox)
        while self._queue and room > 0:
            packets.append(self._queue.popleft())
            room -= self._cost(packets[-1])
        if packets:
            self._emit(packets)
            self._packets += len(packets)
            self._bytes += sum(len(packet.payload) for packet in packets)
        return self._outbox.drain(outputs[0])

    def _on_stop(self) -> None:
        if self._refused:
            self._warn(f"refused {self._refused} PDUs in all")
        if self._partial and not self._queue:
            self._warn(
                f"the stream ended {len(self._partial)} bytes into a packet of {self._length}, "
                "which was not sent; Packet File Source sends files of any size"
            )

    def _take_pdu(self, message: Any) -> None:
        fields, payload = split_pdu(message)
        # A refused packet takes its number too, so that the receiver sees the loss.
        packet = self._numbering.packet(payload, is_last(fields))
        if len(self._queue) < self._max_queue:
            self._queue.append(packet)
            return
        self._refused += 1
        if self._refused == 1:
            self._warn(f"{self._max_queue} PDUs are waiting, so new ones are refused")

    def _take_stream(self, items: NDArray[np.uint8]) -> None:
        first, data, done = self.nitems_read(0), items.tobytes(), 0
        lengths = self._tags(self._len_tag_key, len(data))
        lasts = self._tags(LAST, len(data))
        while done < len(data):
            if self._length is None:
                self._length = self._packet_length(first + done, lengths)
                self._last = first + done in lasts and pmt.is_true(lasts[first + done])
            piece = data[done : done + max(self._length, 1) - len(self._partial)]
            self._partial += piece
            done += len(piece)
            if len(self._partial) >= self._length:
                self._queue.append(
                    self._numbering.packet(self._partial[: self._length], self._last)
                )
                self._partial, self._length = b"", None
        self.consume(0, done)

    def _tags(self, key: Any, count: int) -> dict[int, Any]:
        return {tag.offset: tag.value for tag in self.get_tags_in_window(0, 0, count, key)}

    def _packet_length(self, offset: int, lengths: dict[int, Any]) -> int:
        value = lengths.get(offset)
        if value is None or not pmt.is_integer(value):
            raise InputError(
                f"byte {offset} of the input starts no packet: it needs the integer tag "
                f"'{self._len_tag_key}', as Packet File Source or Stream to Tagged Stream add it"
            )
        return check_integer("a packet's length", pmt.to_long(value), 0, MAX_PAYLOAD)
