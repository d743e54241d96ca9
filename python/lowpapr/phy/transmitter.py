"""Packets to samples."""

from collections.abc import Sequence

import numpy as np

from ..dsp import Samples
from ..spectrum.plan import Plan
from .burst import burst_format
from .frame.packet import Label, Packet
from .tx.modulator import DEFAULT_BACKOFF_DB, Modulator


class Transmitter:
    """Framer, encoders, mask mapper, peak limiter and modulator in one."""

    def __init__(self, plan: Plan, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        self.format = burst_format(plan)
        self._modulator = Modulator(self.format, backoff_db)
        self._latest_len = (-1, 0)

    def burst_len(self, payload_bytes: int) -> int:
        """Samples in the burst of a packet that is not a transfer's last."""
        if payload_bytes != self._latest_len[0]:
            self._latest_len = payload_bytes, self.format.burst_len(Label(payload_bytes, 0, False))
        return self._latest_len[1]

    def each_burst(self, packets: Sequence[Packet]) -> list[Samples]:
        if not packets:
            return []
        burst = self.format
        bits = np.concatenate([burst.payload_bits(packet) for packet in packets])
        labels = [packet.label for packet in packets]
        return self._modulator.bursts(labels, burst.payload.encode(bits))

    def bursts(self, packets: Sequence[Packet], gap: int = 0) -> Samples:
        """The bursts in a row, each followed by `gap` zeros."""
        silence = np.zeros(gap, np.complex64)
        parts = [part for burst in self.each_burst(packets) for part in (burst, silence)]
        return np.concatenate([silence[:0], *parts])
