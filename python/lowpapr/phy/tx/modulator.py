"""Payload symbols to bursts: preamble, header, pilots, peak limiter, prefix, taper and level."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from numbers import Real

import numpy as np

from ...codes.base import Words
from ...dsp import Samples
from ...errors import InputError
from ..burst.base import BurstFormat
from ..frame.packet import Label
from .shaping import shaping_for
from .synthesis import Kind, synthesise

DEFAULT_BACKOFF_DB = 1.0

_PREAMBLE, _PILOT, _NEGATED_PILOT, _HEADER, _PAYLOAD, _END = range(6)
_MOST_LAYOUTS = 256


def amplitude_of(backoff_db: float) -> float:
    """The peak amplitude that lies so far below full scale."""
    if not (isinstance(backoff_db, float | Real) and 0 <= backoff_db <= 120):
        raise InputError(f"the back-off must be from 0 to 120 dB, not {backoff_db!r}")
    return 10 ** (-backoff_db / 20)


class Modulator:
    """Builds bursts whose reconstructed peak lies `backoff_db` or more below full scale (1.0).

    The gain follows from the plan alone, and never from the data. A burst's samples do not depend
    on the other bursts of a call.
    """

    def __init__(self, burst: BurstFormat, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        highest = amplitude_of(backoff_db)
        self.format, plan, band = burst, burst.plan, burst.preamble.band
        self._shaping = shaping_for(burst)
        self._gain = highest / self._shaping.peak
        # The preamble runs on without a seam, and ends as a symbol does.
        ends = np.arange(1 - burst.preamble.symbols, 1)[:, None] * plan.symbol_len
        word = self._shaping.word[None]
        preamble = word * np.exp(2j * np.pi * ends * band.carriers / plan.fft_len)
        self._known = [Kind(x.astype(np.complex64), band.bins) for x in (preamble, word, -word)]
        self._layouts: dict[int, bytes] = {}

    def bursts(self, labels: Sequence[Label], chips: Words) -> list[Samples]:
        """One burst for each label. `chips` holds their payloads, ``(symbols, chips)``."""
        burst, plan = self.format, self.format.plan
        counts = [burst.payload_symbols(label) for label in labels]
        if sum(counts) != len(chips):
            raise InputError(f"the packets need {sum(counts)} payload symbols, not {len(chips)}")
        if not labels:
            return []
        header = self._shaping.header(burst.header_chips(labels))
        kinds = [*self._known, header, self._shaping.payload(chips)]
        layouts = [self._layouts.get(count) or self._lay_out(count) for count in counts]
        samples = synthesise(plan, kinds, b"".join(layouts), self._gain)
        step, taper = plan.symbol_len, plan.taper
        ends = accumulate(((len(layout) - 1) * step + taper for layout in layouts), initial=0)
        return [samples[start:end] for start, end in pairwise(ends)]

    def _lay_out(self, payload_symbols: int) -> bytes:
        """The kind of each symbol of a burst."""
        burst = self.format
        pilots = burst.pilots(payload_symbols)
        kinds = np.where(pilots.signs > 0, _PILOT, _NEGATED_PILOT)
        payload = np.insert(np.full(payload_symbols, _PAYLOAD), pilots.after, kinds).tolist()
        start = [_PREAMBLE] * burst.preamble.symbols + [_HEADER] * burst.header_symbols
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        layout = self._layouts[payload_symbols] = bytes([*start, *payload, _END])
        return layout
