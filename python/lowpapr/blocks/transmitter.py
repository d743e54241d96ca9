"""The one-piece transmitter."""

import functools
import itertools
import threading
import time
from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..phy.frame.packet import Packet
from ..phy.transmitter import Transmitter
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB
from ..profile.loader import load_plan
from ..runtime.messages import NO_METADATA, same_rate_plan, switched_plan
from ..runtime.outbox import Outbox
from ..runtime.tags import PROFILE, plan_from_pmt
from ..spectrum.plan import Plan
from .base.burst_output import BurstOutput
from .base.packet_input import DEFAULT_MAX_QUEUE, PacketBlock

_SILENT_POLL_S = 0.02
_REMEMBERED_PROFILES = 64


class transmitter(BurstOutput, PacketBlock):
    """Packets in, low-peak bursts out.

    The setters, and a message to the port ``mask``, take effect from the next burst. A packet whose
    metadata has ``lowpapr_profile`` is sent with that profile.

    Args:
        profile: A built-in profile's name, a path, a mapping or a Plan.
        len_tag_key: The length tag of the byte input, which stays open if the port ``pdus`` serves.
        gap: Zeros after each burst.
        backoff_db: How far the reconstructed peak stays below full scale.
        max_queue: PDUs that may wait; more are refused and counted.
        lead_in: Samples of filler before each burst, for an amplifier or a switch to come up.
    """

    def __init__(
        self,
        profile: Any = "default",
        len_tag_key: str = "packet_len",
        gap: int = 0,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        max_queue: int = DEFAULT_MAX_QUEUE,
        lead_in: int = 0,
    ) -> None:
        super().__init__("transmitter", np.complex64, len_tag_key, max_queue)
        self._profile = load_plan(profile)
        # The setters change the first, and the block's thread takes it up between bursts.
        self._wanted = self._active = (Transmitter(self._profile, backoff_db), backoff_db)
        self._silent = False
        self._setting = threading.Lock()
        self.set_gap(gap)
        self.set_lead_in(lead_in)
        self._outbox = Outbox(self)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """So far: ``packets``, ``bytes`` and ``samples`` sent, PDUs ``refused``, and ``lost``."""
        return super().counts() | {"samples": self._outbox.written}

    def set_backoff_db(self, backoff_db: float) -> None:
        """Change how far the peak stays below full scale, from the next burst."""
        with self._setting:
            self._wanted = (Transmitter(self._wanted[0].format.plan, backoff_db), backoff_db)

    def set_profile(self, profile: Any) -> None:
        """Send with another profile of the same sample rate.

        One that cannot be met gives a warning, and packets then wait for one that can. It raises
        no error, since that would end a Qt flowgraph whose chooser made the call.
        """
        try:
            plan = same_rate_plan(self._profile, profile)
            self._use(plan)
        except InputError as error:
            self._silent = True
            self._warn(f"nothing is sent until a profile is set that can be met: {error}")
        else:
            self._profile = plan

    def _switch(self, message: Any) -> None:
        self._use(switched_plan(self._profile, message))

    def _use(self, plan: Plan) -> None:
        with self._setting:
            backoff_db = self._wanted[1]
            self._wanted, self._silent = (Transmitter(plan, backoff_db), backoff_db), False

    def _ready(self) -> bool:
        if self._silent:
            time.sleep(_SILENT_POLL_S)  # or the scheduler would call again at once
            return False
        self._active = self._wanted
        return True

    def _cost(self, packet: Packet) -> int:
        # Near enough, since it only sets how many packets are sent at once.
        return self._lead_in + self._active[0].burst_len(len(packet.payload)) + self._gap

    def _emit(self, packets: list[Packet], metadata: list[Any]) -> None:
        backoff_db, entries = self._active[1], zip(packets, metadata, strict=True)
        for sender, group in itertools.groupby(entries, lambda entry: self._sender_for(entry[1])):
            alike, fields = zip(*group, strict=True)
            labels, bursts = [packet.label for packet in alike], sender.each_burst(alike)
            self._put_bursts(labels, fields, bursts, sender.format.plan, backoff_db)

    def _numbered(self, payload: bytes, fields: Any) -> tuple[Packet, Any]:
        entry = super()._numbered(payload, fields)
        self._sender_for(fields)  # it refuses a profile that cannot be used
        return entry

    def _sender_for(self, fields: Any) -> Transmitter:
        sender, backoff_db = self._active
        if fields is NO_METADATA or not pmt.dict_has_key(fields, PROFILE):
            return sender
        return _sender(str(pmt.dict_ref(fields, PROFILE, pmt.PMT_NIL)), self._profile, backoff_db)


@functools.lru_cache(maxsize=_REMEMBERED_PROFILES)
def _sender(profile_json: str, own: Plan, backoff_db: float) -> Transmitter:
    return Transmitter(same_rate_plan(own, plan_from_pmt(profile_json)), backoff_db)
