"""The first of the step blocks."""

from typing import Any

import numpy as np
import pmt

from ..phy.burst import burst_format
from ..phy.frame.packet import Packet
from ..profile.loader import load_plan
from ..runtime.messages import HEADER, PACKET_LEN, header_dict
from ..runtime.outbox import Outbox
from ._packet_input import DEFAULT_MAX_QUEUE, PacketBlock


class framer(PacketBlock):
    """Packets in; out come their bits with the CRC, scrambled and padded to whole symbols.

    The output has one bit in each byte. A frame's first bit has the tags ``packet_len`` and
    ``header``, from which `ofdm_modulator` builds the header. Arguments are `transmitter`'s.
    """

    def __init__(
        self,
        profile: Any = "default",
        len_tag_key: str = "packet_len",
        max_queue: int = DEFAULT_MAX_QUEUE,
    ) -> None:
        super().__init__("framer", np.uint8, len_tag_key, max_queue)
        self._format = burst_format(load_plan(profile))
        self._outbox = Outbox(self)

    def _cost(self, packet: Packet) -> int:
        return 8 * len(packet.payload) + self._format.payload.bits

    def _emit(self, packets: list[Packet]) -> None:
        for packet in packets:
            bits = self._format.payload_bits(packet)
            length = pmt.from_long(len(bits))
            self._outbox.put(bits, [(PACKET_LEN, length), (HEADER, header_dict(packet.label))])
