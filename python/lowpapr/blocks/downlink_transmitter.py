"""The base station of a multicarrier CDMA downlink."""

import time
from collections import defaultdict
from typing import Any

import numpy as np
import pmt

from ..errors import InputError, check_integer
from ..phy.downlink import DownlinkSender, count_users, longest_packet
from ..phy.frame.packet import Label, Packet
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB
from ..profile.loader import load_plan
from ..runtime.block import Buffers
from ..runtime.outbox import Outbox
from ..transfer.numbering import Numbering
from .base.burst_output import BurstOutput
from .base.packet_input import DEFAULT_MAX_QUEUE, PacketBlock

_USER, _USERS = pmt.intern("user"), pmt.intern("users")
# PDUs that are posted together arrive one by one, and should still share a burst.
_GATHER_S = 0.005


class downlink_transmitter(BurstOutput, PacketBlock):
    """PDUs for several users in, bursts out that each carry one packet for every user.

    A PDU's metadata ``user`` says whom it is for. A burst uses the code's rows only as far as its
    highest user, so its peak has the bound for that many.

    Args:
        profile: A version 2 profile with a ``reed-muller`` code, whose ``users`` are the most.
        gap: Zeros after each burst.
        backoff_db: How far the reconstructed peak stays below full scale.
        max_queue: PDUs that may wait; more are refused and counted.
        lead_in: Samples of filler before each burst, for an amplifier or a switch to come up.
    """

    def __init__(
        self,
        profile: Any = "reed-muller-fec",
        gap: int = 0,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        max_queue: int = DEFAULT_MAX_QUEUE,
        lead_in: int = 0,
    ) -> None:
        self._plan, self._backoff_db = load_plan(profile), backoff_db
        self._users = count_users(self._plan)
        self._senders = {self._users: DownlinkSender(self._plan, backoff_db)}
        super().__init__("downlink_transmitter", np.complex64, "", max_queue)
        self._numberings: dict[int, Numbering] = defaultdict(Numbering)
        self._bursts = 0
        self.set_gap(gap)
        self.set_lead_in(lead_in)
        self._outbox = Outbox(self)

    def counts(self) -> dict[str, int]:
        """Those of `transmitter`, and the ``bursts`` sent."""
        return super().counts() | {"samples": self._outbox.written, "bursts": self._bursts}

    def _numbered(self, payload: bytes, fields: Any) -> tuple[Packet, Any]:
        self._numbering = self._numberings[self._user_of(fields)]
        entry, most = super()._numbered(payload, fields), longest_packet(self._users)
        if len(payload) > most:
            raise InputError(
                f"with a code for {self._users} users a packet holds at most {most} bytes, "
                f"not {len(payload)}"
            )
        return entry

    def _user_of(self, fields: Any) -> int:
        user = pmt.dict_ref(fields, _USER, pmt.PMT_NIL)
        if not (pmt.is_integer(user) or pmt.is_uint64(user)):
            raise InputError("its metadata needs a whole number 'user', as PDU Set can add it")
        return check_integer("user", pmt.to_python(user), 0, self._users - 1)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            if 0 < len(self._queue) < self._users:
                time.sleep(_GATHER_S)
            self._handle_waiting_messages()
            if self._queue:
                self._send(self._next_of_each_user())
        return self._outbox.drain(outputs[0])

    def _next_of_each_user(self) -> dict[int, tuple[Packet, Any]]:
        chosen: dict[int, tuple[Packet, Any]] = {}
        for _ in range(len(self._queue)):
            entry = self._queue.popleft()
            if chosen.setdefault(self._user_of(entry[1]), entry) is not entry:
                self._queue.append(entry)
        return chosen

    def _send(self, entries: dict[int, tuple[Packet, Any]]) -> None:
        packets = {user: packet for user, (packet, _) in entries.items()}
        sender = self._sender_for(max(packets) + 1)
        size = sum(len(packet.payload) for packet in packets.values())
        fields = pmt.dict_delete(next(iter(entries.values()))[1], _USER)
        fields = pmt.dict_add(fields, _USERS, pmt.from_long(sender.users))
        label, burst = Label(size, self._bursts, False), sender.burst(packets)
        self._put_bursts([label], [fields], [burst], self._plan, self._backoff_db)
        self._bursts += 1
        self._packets += len(packets)
        self._bytes += size

    def _sender_for(self, users: int) -> DownlinkSender:
        """Few users load few subcarriers. If that would break the mask, idle ones are added."""
        if users not in self._senders:
            profile = self._plan.to_profile()
            profile["code"]["users"] = users
            try:
                self._senders[users] = DownlinkSender(load_plan(profile), self._backoff_db)
            except InputError:
                self._senders[users] = self._sender_for(users + 1)
        return self._senders[users]
