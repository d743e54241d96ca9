"""Filler before a burst, during which an amplifier, a switch or a receiver's AGC can settle."""

import numpy as np

from ..spectrum.density import rising_edge
from ..spectrum.plan import Plan
from .frame.packet import Packet
from .transmitter import Transmitter
from .tx.modulator import Samples

MAX_LEAD_IN = 1 << 24

_FILLER_BYTES = 1000


def lead_in_samples(plan: Plan, backoff_db: float, count: int) -> Samples:
    """`count` samples of payload symbols that carry nothing.

    Silence would not key an amplifier that senses RF, and a longer preamble would blur the
    receiver's timing. Payload symbols keep to the burst's peak bound and mask.
    """
    if not count:
        return np.empty(0, np.complex64)
    sender = Transmitter(plan, backoff_db)
    head = (sender.format.preamble.symbols + sender.format.header_symbols) * plan.symbol_len
    filler = sender.each_burst([Packet(bytes(_FILLER_BYTES))])[0][head:]
    # Twice the symbols' own edge, so that a cut in mid-symbol spreads less than they do.
    edge = rising_edge(max(2 * plan.taper, plan.cp_len)).astype(np.float32)

    def faded_in(samples: Samples) -> Samples:
        samples[: len(edge)] *= edge[: len(samples)]
        return samples

    whole, rest = divmod(count, len(filler))
    first = faded_in(filler[len(filler) - rest :].copy())
    return np.concatenate([first, np.tile(faded_in(filler), whole)])
