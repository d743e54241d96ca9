"""The one-piece receiver."""

import dataclasses
from collections import deque
from typing import Any

from ..codes.registry import is_built_in
from ..errors import InputError
from ..phy.frame.modes import mode_of
from ..phy.receiver import Receiver
from ..phy.reports import BurstReport, Counts, Reception
from ..profile.loader import load_plan
from ..runtime.messages import measurement_dict, packet_dict, same_rate_plan, switched_plan
from ..runtime.ports import optional_bytes
from ..spectrum.band import band
from ..spectrum.plan import Plan
from .base.packet_output import PacketOutput
from .base.sample_input import SampleBlock, Step

_MOST_PLANS = 3
# A new profile may still be reading a burst that an old one has decoded.
_REMEMBERED_BURSTS = 64


class receiver(PacketOutput, SampleBlock):
    """Samples in, packets out, as PDUs on the port ``pdus`` and as a tagged byte stream.

    The ports ``symbols``, ``channel`` and ``status`` show each detected burst, decoded or not, and
    cost nothing while they are open.

    `set_profile`, or a message to the port ``mask``, changes the mask or the profile. The old one
    is still heard until a packet arrives on the new, so tell the receiver first.

    Args:
        profile: A built-in profile's name, a path, a mapping or a Plan.
        len_tag_key: The length tag of the byte output, which may stay open.
    """

    def __init__(self, profile: Any = "default", len_tag_key: str = "packet_len") -> None:
        super().__init__("receiver", optional_bytes(len_tag_key))
        self._profile = load_plan(profile)
        self._rate_hz = self._profile.sample_rate_hz
        self._counts = Counts()
        # Oldest first, each with the position at which it began to listen.
        self._receivers = [(Receiver(self._profile, self._counts), 0)]
        self._requested: deque[Plan] = deque()
        self._heard_at: set[int] = set()
        self._packets = 0
        self._add_packet_output(len_tag_key)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok`` and ``payload_ok``."""
        return dataclasses.asdict(self._counts) | {"payload_ok": self._packets}

    def set_profile(self, profile: Any) -> None:
        """Listen for another profile. One that cannot be used gives a warning, and no change."""
        try:
            plan = same_rate_plan(self._profile, profile)
        except InputError as error:
            self._warn(f"the profile stays as it was: {error}")
            return
        self._profile = plan
        self._requested.append(plan)

    def _on_restart(self) -> None:
        super()._on_restart()
        plans = [listener.plan for listener, _ in self._receivers]
        self._receivers = [(Receiver(plan, self._counts), self._position) for plan in plans]

    def _receive(self, step: Step) -> None:
        while self._requested:
            self._listen_for(self._requested.popleft())
        packets: list[tuple[Reception, int]] = []  # each with its frame version
        shown: dict[int, BurstReport] = {}
        newest = 0
        for index, (listener, origin) in enumerate(self._receivers):
            reports: list[BurstReport] = []
            listener.watch = reports.append if self._report_ports else None
            for reception in step(listener):
                position, newest = origin + reception.sample_position, index
                if position not in self._heard_at:
                    self._heard_at.add(position)
                    reception = dataclasses.replace(reception, sample_position=position)
                    packets.append((reception, listener.plan.version))
            for report in reports:
                position = origin + report.sample_position
                # An old profile is expected to fail on the new one's bursts.
                is_newest = index == len(self._receivers) - 1
                if report.packet or (is_newest and position not in self._heard_at):
                    shown[position] = dataclasses.replace(report, sample_position=position)
        del self._receivers[:newest]
        self._heard_at = set(sorted(self._heard_at)[-_REMEMBERED_BURSTS:])
        for position in sorted(shown):
            self._publish(shown[position])
        for reception, version in sorted(packets, key=lambda each: each[0].sample_position):
            self._give(reception, version)

    def _give(self, reception: Reception, version: int) -> None:
        packet, position = reception.packet, reception.sample_position
        measured = measurement_dict(reception.snr_db, reception.frequency_offset_hz, position)
        self._packets += 1
        self._deliver(packet_dict(packet, version, measured), packet.payload)

    def _switch(self, message: Any) -> None:
        self._requested.append(switched_plan(self._profile, message))

    def _listen_for(self, plan: Plan) -> None:
        same = [entry for entry in self._receivers if _hears(entry[0].plan, plan)]
        others = [entry for entry in self._receivers if entry not in same]
        # The oldest is the one last heard, so it stays.
        del others[1 : 2 - _MOST_PLANS]
        self._receivers = others + (same or [(Receiver(plan, self._counts), self._position)])


def _hears(own: Plan, other: Plan) -> bool:
    """Whether the receiver of one plan decodes the bursts of another.

    In version 2 a header names any built-in mode, but a user's code only to one that was given it.
    """
    if own.version == 1 or other.version == 1:
        return own == other
    layouts = [(band(plan), plan.fft_len, plan.cp_len, plan.taper) for plan in (own, other)]
    return layouts[0] == layouts[1] and (is_built_in(other.code) or mode_of(own) == mode_of(other))
