"""The one-piece transmitter."""

from typing import Any

import numpy as np

from ..phy.frame.packet import Packet
from ..phy.transmitter import Transmitter
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB
from ..profile.loader import load_plan
from ..runtime.messages import switched_plan
from ..runtime.outbox import BurstOutbox
from ._packet_input import DEFAULT_MAX_QUEUE, PacketBlock


class transmitter(PacketBlock):
    """Packets in, low-peak bursts out.

    A message to the port ``mask`` changes the mask or the profile from the next burst on.

    Args:
        profile: A built-in profile's name, a path, a mapping or a Plan.
        len_tag_key: The length tag of the byte input, which stays open if the port ``pdus`` serves.
        gap: Zeros after each burst.
        backoff_db: How far the rebuilt peak stays below full scale.
        max_queue: PDUs that may wait; more are refused and counted.
    """

    _outbox: BurstOutbox

    def __init__(
        self,
        profile: Any = "default",
        len_tag_key: str = "packet_len",
        gap: int = 0,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        max_queue: int = DEFAULT_MAX_QUEUE,
    ) -> None:
        super().__init__("transmitter", np.complex64, len_tag_key, max_queue)
        self._profile, self._backoff_db = profile, backoff_db
        self._transmitter = Transmitter(load_plan(profile), backoff_db)
        self._outbox = BurstOutbox(self, gap)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """So far: ``packets``, ``bytes`` and ``samples`` sent, and PDUs ``refused``."""
        return super().counts() | {"samples": self._outbox.written}

    def _cost(self, packet: Packet) -> int:
        return self._transmitter.format.burst_len(packet.label) + self._outbox.gap

    def _emit(self, packets: list[Packet]) -> None:
        headers = [packet.label for packet in packets]
        self._outbox.put_bursts(headers, self._transmitter.each_burst(packets))

    def _switch(self, message: Any) -> None:
        self._transmitter = Transmitter(switched_plan(self._profile, message), self._backoff_db)
