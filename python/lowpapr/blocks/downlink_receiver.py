"""One user's receiver in a multicarrier CDMA downlink."""

from typing import Any

import pmt

from ..errors import check_integer
from ..phy.downlink import count_users, packet_for, users_in
from ..phy.reports import BurstReport
from ..profile.loader import load_plan
from ..runtime.messages import measurement_dict, packet_dict
from ..runtime.ports import optional_bytes
from .base.packet_output import PacketOutput
from .base.sample_input import DemodulatingBlock


class downlink_receiver(PacketOutput, DemodulatingBlock):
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
        plan = load_plan(profile)
        self._user = check_integer("user", user, 0, count_users(plan) - 1)
        super().__init__("downlink_receiver", optional_bytes(len_tag_key), plan)
        self._packets = 0
        self._add_packet_output(len_tag_key)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok``, and ``payload_ok`` for this user."""
        return self._found() | {"payload_ok": self._packets}

    def _take(self, report: BurstReport) -> None:
        if packet := packet_for(self._user, report):
            fields = measurement_dict(
                report.snr_db, report.frequency_offset_hz, report.sample_position
            )
            for key, value in ("user", self._user), ("users", users_in(report)):
                fields = pmt.dict_add(fields, pmt.intern(key), pmt.from_long(value))
            self._packets += 1
            self._deliver(packet_dict(packet, self._plan.version, fields), packet.payload)
