"""How hard each part of a version 2 burst drives the limiter, so that the burst has a given PAPR.

Powers count from the ceiling. The drives follow from the plan alone, and never from the data.
"""

import functools
import hashlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...codes.base import Words
from ...errors import InputError
from ...spectrum.density import rising_edge
from ...spectrum.plan import Plan
from ..burst import burst_format
from ..frame.packet import MAX_PAYLOAD, SEQUENCE_PERIOD, Label
from .edges import Edges, Reals
from .limiter import Limiter
from .response import TRIAL_CHIPS, TRIAL_MARGIN_DB, Response
from .synthesis import Kind, reconstructed_peak, synthesise

# The header works at an SNR of -5 dB, where an error of -10 dB adds 3% to its noise.
_HEADER_ERROR_DB = -10.0
# A payload needs about so much more SNR than Shannon's formula gives for its rate.
_SHANNON_GAP = 10 ** (2 / 10)
# The preamble may be driven until the channel estimate's error is so many times its least.
_ESTIMATE_TOLERANCE = 1.1
# The header may be so much stronger than the burst's mean, to make up for a weak preamble.
_MOST_HEADER_BOOST_DB = 1.5
# The payload makes up for what is still missing from a packet of this size.
_USUAL_PACKET = Label(100, 0, False)
# Edges that can ring by more than this are measured, as the bound is then far above ordinary data.
_SLIGHT_RINGING = 1.02
# Longer trials find higher ringing. In a Rayleigh tail this factor leads from 10² edges to 10⁵.
_RINGING_MARGIN = 1.6


class Powers(NamedTuple):
    """The mean power of each kind of symbol. Pilots are the preamble's word."""

    preamble: float
    header: float
    payload: float


class Levels:
    """The limiters of a plan, and what they do to ordinary data. `levels_of` makes one.

    Attributes:
        payload_carriers: The payload's subcarriers, followed by the rest of the band.
        bound_db: The burst PAPR that the code's own bound ensures, with the edges' ringing.
    """

    def __init__(self, plan: Plan) -> None:
        self._format = burst = burst_format(plan)
        band, used = burst.preamble.band.carriers, burst.subcarriers.carriers
        longest = burst.burst_len(Label(MAX_PAYLOAD, SEQUENCE_PERIOD - 1, True))
        self.edges = Edges(plan, band, longest // plan.symbol_len)
        ceiling, spare = self.edges.ceiling, np.setdiff1d(band, used)
        self.payload_carriers = np.concatenate([used, spare])
        self.payload_limiter = Limiter(self.payload_carriers, ceiling)
        self.header_limiter = Limiter(band, ceiling)
        # The preamble ends where a symbol would, but begins elsewhere in its period.
        start = (plan.symbol_len - burst.preamble.length) * len(ceiling) / plan.fft_len
        starts = [np.roll(ceiling, shift) for shift in (0, math.floor(start), math.ceil(start))]
        self.preamble_limiter = Limiter(band, np.min(starts, axis=0))

        self.preamble = Response(self.preamble_limiter, burst.preamble.chips[None])
        count = -(-TRIAL_CHIPS // (4 * burst.header_symbols * len(band)))
        labels = [Label(1 + 7 * i, 0, False) for i in range(count)]
        self.header = Response(self.header_limiter, burst.header_chips(labels))
        self._most_header = self.header.most_power(_HEADER_ERROR_DB)
        rate = float(plan.fec or 1) * burst.payload.bits / len(band)
        self._estimate_snr = _SHANNON_GAP * (2**rate - 1) * burst.preamble.symbols

        data = burst.payload_symbols(_USUAL_PACKET)
        known = burst.preamble.symbols + len(burst.pilots(data).after)
        self._usual_symbols = known, burst.header_symbols, data
        # The last falling edge lengthens a burst, and so lowers its mean.
        shortest = burst.burst_len(Label(0, 0, False))
        self._duty = _sent_share(plan, ceiling) * (1 - plan.taper / shortest)
        self.bound_db = 10 * math.log10(plan.pmepr_bound * self.edges.flat_peak**2 / self._duty)

    @functools.cached_property
    def payload(self) -> Response:
        return Response(self.payload_limiter, self._trial_chips)

    @functools.cached_property
    def usual_peak(self) -> float:
        """The reconstructed peak amplitude of limited bursts of ordinary data."""
        bound, plan = self.edges.usual_peak, self._format.plan
        if bound <= _SLIGHT_RINGING:
            return bound
        chips = self._trial_chips
        limited = self.payload_limiter.limit(chips, drive_db=0)
        kinds = [Kind(limited, self.payload_carriers % plan.fft_len)]
        peak = reconstructed_peak(synthesise(plan, kinds, bytes(len(chips)) + b"\1", 1))
        return min(bound, max(1 + _RINGING_MARGIN * (peak - 1), _SLIGHT_RINGING))

    def limits(self, peak_db: float | None) -> bool:
        """Whether the payload needs the limiter for this burst PAPR."""
        return peak_db is not None and peak_db < self.bound_db

    def powers(self, peak_db: float | None) -> Powers:
        """The powers that give a burst PAPR. Raises InputError if none do."""
        if peak_db is None or not self.limits(peak_db):
            power = 1 / self._format.plan.pmepr_bound
            return self._share(power)._replace(payload=power)
        if not self._can_reach(peak_db):
            raise InputError(
                f"a peak of {peak_db:g} dB cannot be had with this code and mask; "
                f"the lowest is {self.lowest_peak_db:g} dB"
            )
        return self._share(self._mean_power(peak_db))

    @functools.cached_property
    def lowest_peak_db(self) -> float:
        """In steps of 0.1 dB."""
        unlimited = math.ceil(10 * self.bound_db)
        return next((n for n in range(unlimited) if self._can_reach(n / 10)), unlimited) / 10

    def _can_reach(self, peak_db: float) -> bool:
        return self._share(self._mean_power(peak_db)).payload <= self.payload.most_power()

    def _mean_power(self, peak_db: float) -> float:
        return float(self.usual_peak**2 / self._duty * 10 ** ((TRIAL_MARGIN_DB - peak_db) / 10))

    def _share(self, mean: float) -> Powers:
        """Powers with this mean, as equal as the preamble and header can bear."""
        known, heads, data = self._usual_symbols
        # Repeats of the preamble average the noise, but not the limiter's error.
        noise = mean / self._estimate_snr
        preamble = self.preamble.most_useful_power(mean, noise, _ESTIMATE_TOLERANCE)
        missing = known * (mean - preamble)
        boosted = mean * 10 ** (_MOST_HEADER_BOOST_DB / 10)
        header = min(mean + missing / heads, boosted, self._most_header)
        return Powers(preamble, header, mean + (missing - heads * (header - mean)) / data)

    @functools.cached_property
    def _trial_chips(self) -> Words:
        code = self._format.payload
        count = max(TRIAL_CHIPS // code.chips, 8) * code.bits
        noise = np.frombuffer(hashlib.shake_128().digest(count // 8 + 1), np.uint8)
        return code.encode(np.unpackbits(noise, count=count))


def _sent_share(plan: Plan, ceiling: Reals) -> float:
    """The mean power of tapered symbols in a row over that of their FFT intervals.

    Two symbols that cross-fade have less power than either, and the prefix holds a dip.
    """
    rise = rising_edge(plan.taper)
    window = np.concatenate([rise, np.ones(plan.symbol_len - plan.taper), rise[::-1]])
    points = (np.arange(len(window)) - plan.cp_len) * len(ceiling) // plan.fft_len
    energy = np.sum((window * ceiling[points % len(ceiling)]) ** 2)
    return float(energy / plan.symbol_len / np.mean(ceiling**2))


def levels_of(plan: Plan) -> Levels:
    """The levels of a version 2 plan, which do not depend on its peak."""
    return _levels(plan if plan.peak_db is None else replace(plan, peak_db=None))


_levels = functools.lru_cache(maxsize=32)(Levels)
