"""Turns to samples."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..dsp import Samples
from ..phy.frame.packet import Packet
from ..phy.transmitter import Transmitter
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB
from .modes import Modes
from .turn import Burst


class Modem:
    """Every mode has the same peak, `backoff_db` below full scale, and so its own mean power."""

    def __init__(self, modes: Modes, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        self._senders = {mode: Transmitter(mode.plan, backoff_db) for mode in modes.all}

    def samples(self, bursts: Sequence[Burst], piece_s: float = 0.05) -> Iterator[Samples]:
        """A turn with its silences, in pieces of about `piece_s` that are made as they are used."""
        made = 0
        for _, group in itertools.groupby(bursts, lambda burst: burst.end_s // piece_s):
            parts = []
            for burst in group:
                silence = max(round(burst.start_s * burst.mode.rate_hz) - made, 0)
                signal = self._senders[burst.mode].each_burst([Packet(burst.payload)])[0]
                parts += [np.zeros(silence, np.complex64), signal]
                made += silence + len(signal)
            yield np.concatenate(parts)
