"""One user's receiver in a multicarrier CDMA downlink."""

from typing import Any

import pmt

from ..errors import check_integer
from ..phy.downlink import count_users, packet_for, users_in
from ..phy.receiver import Receiver
from ..phy.reports import BurstReport, Counts
from ..profile.loader import load_plan
from ..runtime.messages import measurement_dict, packet_dict
from ..runtime.ports import optional_bytes
from .base.packet_output import PacketOutput
from .base.sample_input import SampleBlock, Step


class downlink_receiver(PacketOutput, SampleBlock):
    """Samples in, one user's packets out, as PDUs on the port ``pdus`` and as a tagged byte stream.

    It finds the bursts of `downlink_transmitter` and their channel by itself, and learns from each
    header how many users are active.

    Args:
        profile: The transmitter's.
        user: Whose packets to take, counted from 0.
        len_tag_key: The length tag of the byte output, which may stay open.
    """

    def __init__(
        self, profile: Any = "reed-muller-fec", user: int = 0, len_tag_key: str = "packet_len"
    ) -> None:
        self._plan = load_plan(profile)
        self._user = check_integer("user", user, 0, count_users(self._plan) - 1)
        super().__init__("downlink_receiver", optional_bytes(len_tag_key))
        self._counts, self._packets = Counts(), 0
        self._listen()
        self._add_packet_output(len_tag_key)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok``, and ``payload_ok`` for this user."""
        found = {"detected": self._counts.detected, "header_ok": self._counts.header_ok}
        return found | {"payload_ok": self._packets}

    def _listen(self) -> None:
        self._receiver = Receiver(self._plan, self._counts, decode=False)
        self._origin = self._position

    def _on_restart(self) -> None:
        super()._on_restart()
        self._listen()

    def _receive(self, step: Step) -> None:
        reports: list[BurstReport] = []
        self._receiver.watch = reports.append
        step(self._receiver)
        for report in reports:
            if packet := packet_for(self._user, report):
                position = self._origin + report.sample_position
                fields = measurement_dict(report.snr_db, report.frequency_offset_hz, position)
                for key, value in ("user", self._user), ("users", users_in(report)):
                    fields = pmt.dict_add(fields, pmt.intern(key), pmt.from_long(value))
                self._packets += 1
                self._deliver(packet_dict(packet, self._plan.version, fields), packet.payload)
