"""The base of blocks that take packets, as PDUs or as a tagged byte stream."""

from collections import Counter, deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ...errors import InputError, check_integer
from ...phy.frame.packet import MAX_PAYLOAD, Packet
from ...runtime.block import Block, Buffers
from ...runtime.messages import (
    NO_METADATA,
    RESUME,
    is_last,
    split_pdu,
    transfer_id_of,
    with_uhd_time,
)
from ...runtime.outbox import Outbox
from ...runtime.ports import enlarge_output, optional_bytes
from ...transfer.numbering import Numbering

DEFAULT_MAX_QUEUE = 10_000

# The stream is read only while few packets wait, which is what holds its producer back.
_LOW_WATER = 256
_READ_BYTES = 1 << 15


class PacketBlock(Block):
    """Numbers packets, and hands them to `_emit` as the output has room.

    A length tag of 0 stands on one placeholder byte, since a tag needs an item. The other tags on a
    packet's first byte are its metadata.
    """

    _outbox: Outbox

    def __init__(self, name: str, out_type: Any, len_tag_key: str, max_queue: int) -> None:
        super().__init__(name, optional_bytes(len_tag_key), [out_type])
        self._max_queue = check_integer("max_queue", max_queue, 1)
        self._len_tag_key = pmt.intern(len_tag_key)
        self._numbering = Numbering()
        # Each packet with its metadata.
        self._queue: deque[tuple[Packet, Any]] = deque()
        self._packets = self._bytes = self._lost = 0
        self._refused: Counter[str] = Counter()
        # The stream's packet that has begun, and how many came before it, lost ones included.
        self._partial = b""
        self._length: int | None = None
        self._metadata = NO_METADATA
        self._streamed = 0
        # After a restart the stream may go on in the middle of a packet.
        self._seeking = self._cut = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._subscribe("pdus", self._take_pdu)
        enlarge_output(self, out_type)

    def _cost(self, packet: Packet) -> int:
        """Output items that a packet makes."""
        raise NotImplementedError

    def _emit(self, packets: list[Packet], metadata: list[Any]) -> None:
        """Put the output of some packets in the outbox."""
        raise NotImplementedError

    def _ready(self) -> bool:
        """Whether packets may be sent now. Asked before each `_cost` and `_emit`."""
        return True

    def counts(self) -> dict[str, int]:
        """So far: ``packets`` and ``bytes`` sent, PDUs ``refused``, and packets ``lost``.

        Packets are lost when a stop or a lock cuts them, or drops them on their way here.
        """
        sent = {"packets": self._packets, "bytes": self._bytes}
        return sent | {"refused": self._refused.copy().total(), "lost": self._lost}

    def _needs(self) -> int:
        return 0 if self._outbox or self._queue else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if inputs and len(self._queue) < _LOW_WATER:
            self._take_stream(inputs[0][:_READ_BYTES])
        if self._needs():
            self._handle_waiting_messages()
        room = len(outputs[0]) - len(self._outbox)
        if self._queue and room > 0 and self._ready():
            packets, metadata = [], []
            while self._queue and room > 0:
                packet, fields = self._queue.popleft()
                packets.append(packet)
                metadata.append(fields)
                room -= self._cost(packet)
            self._emit(packets, metadata)
            self._packets += len(packets)
            self._bytes += sum(len(packet.payload) for packet in packets)
        return self._outbox.drain(outputs[0])

    def _on_restart(self) -> None:
        # A gap is one zero with a stride of 0, and its loss does no harm.
        self._lost += any(rest.strides[0] for rest in self._outbox.drop_begun())
        self._cut |= self._length is not None
        self._partial, self._length, self._seeking = b"", None, True

    def _on_end(self) -> None:
        if self._refused.total() > len(self._refused):
            self._warn(f"refused {self._refused.total()} PDUs in all")
        if self._partial and not self._queue and self.detail().done():
            self._warn(
                f"the stream ended {len(self._partial)} bytes into a packet of {self._length}, "
                "which was not sent; Packet File Source sends files of any size"
            )

    def _take_pdu(self, message: Any) -> None:
        try:
            fields, payload = split_pdu(message)
        except InputError as error:
            self._refuse("form", str(error))
            return
        try:
            # A refused packet takes its number too, so that the receiver sees the loss.
            entry = self._numbered(payload, fields)
        except InputError as error:
            self._refuse("length" if len(payload) > MAX_PAYLOAD else "metadata", str(error))
            return
        if len(self._queue) < self._max_queue:
            self._queue.append(entry)
        else:
            self._refuse("queue", f"{self._max_queue} PDUs are waiting")

    def _numbered(self, payload: bytes, fields: Any) -> tuple[Packet, Any]:
        if fields is NO_METADATA:
            return self._numbering.packet(payload), fields
        packet = self._numbering.packet(payload, is_last(fields), transfer_id_of(fields))
        return packet, with_uhd_time(fields)

    def _refuse(self, kind: str, reason: str) -> None:
        self._refused[kind] += 1
        if self._refused[kind] == 1:
            self._warn(f"refused a PDU: {reason}. More of this kind are only counted")

    def _take_stream(self, items: NDArray[np.uint8]) -> None:
        first, data, done = self.nitems_read(0), items.tobytes(), 0
        lengths: dict[int, Any] = {}
        others: dict[int, Any] = {}
        for tag in self.get_tags_in_window(0, 0, len(data)):
            offset, key = tag.offset, tag.key
            if pmt.eq(key, self._len_tag_key):
                lengths[offset] = tag.value
            else:
                others[offset] = pmt.dict_add(others.get(offset, NO_METADATA), key, tag.value)
        if self._seeking:
            done = min(lengths, default=first + len(data)) - first
            self._cut |= done > 0
        while done < len(data):
            if self._length is None:
                self._length = self._packet_length(first + done, lengths)
                self._metadata = others.get(first + done, NO_METADATA)
                if self._seeking or (others and pmt.dict_has_key(self._metadata, RESUME)):
                    self._count_losses()
            piece = data[done : done + max(self._length, 1) - len(self._partial)]
            self._partial += piece
            done += len(piece)
            if len(self._partial) >= self._length:
                self._queue.append(self._numbered(self._partial[: self._length], self._metadata))
                self._partial, self._length = b"", None
                self._streamed += 1
        self.consume(0, done)

    def _count_losses(self) -> None:
        """At the first packet after a restart, skip the numbers of those that are known lost."""
        lost = int(self._cut)
        if pmt.dict_has_key(self._metadata, RESUME):
            before, *place = pmt.to_python(pmt.dict_ref(self._metadata, RESUME, pmt.PMT_NIL))
            self._metadata = pmt.dict_delete(self._metadata, RESUME)
            self._numbering, lost = Numbering(*place), max(before - self._streamed, 0)
        elif lost:
            self._numbering.packet(b"")
        self._lost += lost
        self._streamed += lost
        self._seeking = self._cut = False

    def _packet_length(self, offset: int, lengths: dict[int, Any]) -> int:
        value = lengths.get(offset)
        if value is None or not pmt.is_integer(value):
            raise InputError(
                f"byte {offset} of the input starts no packet: it needs the integer tag "
                f"'{self._len_tag_key}', as Packet File Source or Stream to Tagged Stream add it"
            )
        return check_integer("a packet's length", pmt.to_long(value), 0, MAX_PAYLOAD)
