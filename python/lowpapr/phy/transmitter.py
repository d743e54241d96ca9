"""Packets to samples."""

from collections.abc import Sequence

import numpy as np

from ..spectrum.plan import Plan
from .frame.v1 import Header, Packet
from .layout import Layout
from .tx.modulator import DEFAULT_BACKOFF_DB, Modulator, Samples


class Transmitter:
    """Framer, encoder, mask mapper and modulator in one."""

    def __init__(self, plan: Plan, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        self.layout = Layout(plan)
        self._modulator = Modulator(self.layout, backoff_db)

    def burst_len(self, payload_bytes: int) -> int:
        """Samples in the burst of a packet that is not a transfer's last."""
        return self.layout.burst_len(Header(payload_bytes, 0, False))

    def each_burst(self, packets: Sequence[Packet]) -> list[Samples]:
        if not packets:
            return []
        layout = self.layout
        bits = np.concatenate([layout.payload_bits(packet) for packet in packets])
        spectra = layout.spectra(layout.payload_chips(bits))
        return self._modulator.bursts([packet.header for packet in packets], spectra)

    def bursts(self, packets: Sequence[Packet], gap: int = 0) -> Samples:
        """The bursts in a row, each followed by `gap` zeros."""
        silence = np.zeros(gap, np.complex64)
        parts = [part for burst in self.each_burst(packets) for part in (burst, silence)]
        return np.concatenate([silence[:0], *parts])
