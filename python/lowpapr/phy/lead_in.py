"""Filler before a burst, during which an amplifier, a switch or a receiver's AGC can settle."""

import numpy as np

from ..dsp import Samples
from ..spectrum.density import rising_edge
from ..spectrum.plan import Plan
from .frame.packet import MAX_PAYLOAD, Packet
from .transmitter import Transmitter

MAX_LEAD_IN = 1 << 24

_FILLER_SYMBOLS = 256
_STRIDE = 7919  # any large prime spreads the bursts' starts over the filler


class LeadIn:
    """Payload symbols that carry nothing, and so keep to the bursts' peak bound and mask.

    Silence would not key an amplifier that senses RF, and a longer preamble would blur the
    receiver's timing.
    """

    def __init__(self, plan: Plan, backoff_db: float) -> None:
        sender = Transmitter(plan, backoff_db)
        head = (sender.format.preamble.symbols + sender.format.header_symbols) * plan.symbol_len
        size = min(_FILLER_SYMBOLS * plan.bits_per_symbol // 8, MAX_PAYLOAD)
        # Twice the symbols' own edge, so that a cut in mid-symbol spreads less than they do.
        self._edge = rising_edge(max(2 * plan.taper, plan.cp_len)).astype(np.float32)
        self._filler = self._faded(sender.each_burst([Packet(bytes(size))])[0][head:])

    def samples(self, count: int, sequence: int) -> Samples:
        """A lead-in. Each packet gets another, as a repeated one would ripple the spectrum."""
        start = sequence * _STRIDE % len(self._filler)
        return self._faded(self._filler[np.arange(start, start + count) % len(self._filler)])

    def _faded(self, samples: Samples) -> Samples:
        edge = self._edge[: len(samples)]
        samples[: len(edge)] *= edge
        samples[::-1][: len(edge)] *= edge
        return samples
