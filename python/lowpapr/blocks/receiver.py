"""The one-piece receiver."""

import dataclasses
from collections import deque
from typing import Any

from ..errors import InputError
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
        self._heard_at: deque[int] = deque(maxlen=_REMEMBERED_BURSTS)
        self._add_packet_output(len_tag_key)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok`` and ``payload_ok``."""
        return dataclasses.asdict(self._counts)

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
        heard: dict[int, tuple[Reception, int]] = {}
        shown: dict[int, BurstReport] = {}
        newest = 0
        for index, (listener, origin) in enumerate(self._receivers):
            reports: list[BurstReport] = []
            listener.watch = reports.append if self._report_ports else None
            for reception in step(listener):
                position = origin + reception.sample_position
                heard[position], newest = (reception, listener.plan.version), index
                self._heard_at.append(position)
            for report in reports:
                position = origin + report.sample_position
                # An old profile is expected to fail on the new one's bursts.
                is_newest = index == len(self._receivers) - 1
                known = position in heard or position in self._heard_at
                if report.packet or (is_newest and not known):
                    shown[position] = dataclasses.replace(report, sample_position=position)
        del self._receivers[:newest]
        for position in sorted(shown):
            self._publish(shown[position])
        for position in sorted(heard):
            reception, version = heard[position]
            measured = measurement_dict(reception.snr_db, reception.frequency_offset_hz, position)
            self._deliver(
                packet_dict(reception.packet, version, measured), reception.packet.payload
            )

    def _switch(self, message: Any) -> None:
        self._requested.append(switched_plan(self._profile, message))

    def _listen_for(self, plan: Plan) -> None:
        same = [entry for entry in self._receivers if _hears(entry[0].plan) == _hears(plan)]
        others = [entry for entry in self._receivers if entry not in same]
        # The oldest is the one last heard, so it stays.
        del others[1 : 2 - _MOST_PLANS]
        self._receivers = others + (same or [(Receiver(plan, self._counts), self._position)])


def _hears(plan: Plan) -> object:
    """Equal for plans that need the same receiver. In version 2 that hears every mode."""
    return plan if plan.version == 1 else (band(plan), plan.fft_len, plan.cp_len, plan.taper)
