"""How the receiver and the deframer hand on a packet."""

from typing import Any

import numpy as np
import pmt

from ..runtime.block import Block
from ..runtime.messages import PDUS, entries, make_pdu
from ..runtime.outbox import Outbox


class PacketOutput(Block):
    """A PDU on the port ``pdus``, and tagged bytes if the stream output is connected."""

    _outbox: Outbox

    def _add_packet_output(self, len_tag_key: str) -> None:
        self._len_tag_key = pmt.intern(len_tag_key)
        self.message_port_register_out(PDUS)

    def _deliver(self, fields: Any, payload: bytes) -> None:
        self.message_port_pub(PDUS, make_pdu(fields, payload))
        if self.detail().noutputs():
            length = (self._len_tag_key, pmt.from_long(len(payload)))
            self._outbox.put(np.frombuffer(payload, np.uint8), [length, *entries(fields)])
