"""The last of the receive steps."""

from typing import Any

import numpy as np

from ..phy.frame.body import parse_body
from ..runtime.messages import measurements_of, packet_dict, read_header
from ..runtime.ports import optional_bytes
from .base.frames import Frame, check_bits
from .base.packet_output import PacketOutput
from .base.received_frames import ReceivedFrameBlock


class deframer(PacketOutput, ReceivedFrameBlock):
    """Descrambles frames of bits, one in each byte, and gives the packets that pass their CRC.

    It undoes `framer`. Its arguments and its outputs are `receiver`'s.
    """

    def __init__(self, profile: Any = "default", len_tag_key: str = "packet_len") -> None:
        super().__init__("deframer", profile, np.uint8, optional_bytes(len_tag_key))
        self._frames = self._packets = 0
        self._add_packet_output(len_tag_key)

    def counts(self) -> dict[str, int]:
        """So far: the ``frames`` taken, and those with ``payload_ok``."""
        return {"frames": self._frames, "payload_ok": self._packets}

    def _length(self, tags: dict[str, Any]) -> int:
        padded = super()._length(tags)
        return self._body_bits(tags) if self._format.plan.fec else padded

    def _emit(self, frames: list[Frame]) -> None:
        version = self._format.plan.version
        for bits, tags in frames:
            check_bits(bits)
            header = tags[self._marker]
            label = read_header(header) if version == 1 else None
            self._frames += 1
            if packet := parse_body(label, bits[: self._body_bits(tags)]):
                self._packets += 1
                self._deliver(packet_dict(packet, version, measurements_of(header)), packet.payload)
