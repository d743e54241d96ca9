"""The base of blocks that give packets."""

import time
from typing import Any

import numpy as np
import pmt

from ...runtime.block import Block, Buffers, running_blocks
from ...runtime.messages import PDUS, entries, make_pdu
from ...runtime.outbox import Outbox

# Message queues have no bound, so the block takes no input while this much waits in one.
_MOST_QUEUED_BYTES = 1 << 22
_PDU_BYTES = 1000  # about what a PDU takes besides its payload
_PAUSE_S = 0.01


class PacketOutput(Block):
    """A PDU on the port ``pdus``, and tagged bytes if the stream output is connected.

    While one of our blocks is behind with those PDUs, this one waits. That holds a file or a pipe
    back, and makes a radio overrun, which it counts.
    """

    _outbox: Outbox
    _payload_bytes = 0

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if is_held_back(self):
            time.sleep(_PAUSE_S)  # or the scheduler would call again at once
            return 0
        return super().general_work(input_items, output_items)

    def _decodes_for(self, reader: Block) -> bool:
        return reader.alias() in _readers_ports(self)

    def _add_packet_output(self, len_tag_key: str) -> None:
        self._len_tag_key = pmt.intern(len_tag_key)
        self.message_port_register_out(PDUS)

    def _deliver(self, fields: Any, payload: bytes) -> None:
        self._payload_bytes = max(self._payload_bytes, len(payload))
        self.message_port_pub(PDUS, make_pdu(fields, payload))
        if self.detail().noutputs():
            length = (self._len_tag_key, pmt.from_long(len(payload)))
            self._outbox.put(np.frombuffer(payload, np.uint8), [length, *entries(fields)])


def is_held_back(block: PacketOutput) -> bool:
    """Whether a block that takes its PDUs has too many waiting."""
    most = _MOST_QUEUED_BYTES // (block._payload_bytes + _PDU_BYTES)
    ports = _readers_ports(block)
    readers = (each for each in running_blocks() if each._handlers)
    return any(
        reader.nmsgs(ports[reader.alias()]) > most for reader in readers if reader.alias() in ports
    )


def _readers_ports(block: PacketOutput) -> dict[str, Any]:
    """The port of each block that takes its PDUs, by that block's alias."""
    return {str(name): port for name, port in entries(block.message_subscribers(PDUS))}
