"""The first of the step blocks."""

from typing import Any

import numpy as np
import pmt

from ..phy.burst import burst_format
from ..phy.frame.packet import Packet
from ..profile.loader import load_plan
from ..runtime.code_check import code_name
from ..runtime.messages import CODE, HEADER, PACKET_LEN, header_dict
from ..runtime.outbox import Outbox
from .base.packet_input import DEFAULT_MAX_QUEUE, PacketBlock


class framer(PacketBlock):
    """Packets in; out come their bits with the CRC, scrambled.

    The output has one bit in each byte, and fills whole symbols unless the profile has an outer
    code. A frame's first bit has the tags ``packet_len`` and ``header``, which takes the packet's
    metadata to `ofdm_modulator`. Arguments are `transmitter`'s.
    """

    def __init__(
        self,
        profile: Any = "default",
        len_tag_key: str = "packet_len",
        max_queue: int = DEFAULT_MAX_QUEUE,
    ) -> None:
        super().__init__("framer", np.uint8, len_tag_key, max_queue)
        self._format = burst_format(load_plan(profile))
        self._code = pmt.intern(code_name(self._format.plan.code))
        self._outbox = Outbox(self)

    def _cost(self, packet: Packet) -> int:
        return 8 * len(packet.payload) + self._format.payload.bits

    def _emit(self, packets: list[Packet], metadata: list[Any]) -> None:
        for packet, fields in zip(packets, metadata, strict=True):
            bits = self._format.body_bits(packet)
            header = pmt.dict_add(header_dict(packet.label, fields), CODE, self._code)
            self._outbox.put(bits, [(PACKET_LEN, pmt.from_long(len(bits))), (HEADER, header)])
