"""What is measured on the bursts of one step, against the packets that are known to be in them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...codes.base import Words
from ...dsp import Samples, power_of
from ...measure.evm import fit_known
from ...measure.pmepr import papr_db
from ...measure.spectrum import Spectrum, Welch
from ...phy.frame.packet import Packet
from ...phy.transmitter import Transmitter
from ...spectrum.leakage import CHANNEL_SPACING
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning, band_edges
from .schedule import gap_len

_OVERSAMPLE = 8
_BINS_A_SUBCARRIER = 8
_RANGE_DB = 120  # a ratio beyond this is the rounding of float32 samples, or a division by zero


class Channels(NamedTuple):
    """The channels of the ACLR. What is None follows from the profile."""

    width_hz: float | None = None
    spacing_hz: float | None = None


class Figures(NamedTuple):
    """A step's measurements, NaN where there is none. docs/amplifier-experiment.md defines them."""

    packets_measured: int = 0
    received_dbfs: float = math.nan
    snr_db: float = math.nan
    evm_db: float = math.nan
    added_evm_db: float = math.nan
    papr_db: float = math.nan
    aclr_db: float = math.nan
    aclr_floor_db: float = math.nan

    @property
    def aclr_is_noise(self) -> bool:
        """Whether the receiver's noise is at least half of the power in the adjacent channel."""
        return self.aclr_db >= self.aclr_floor_db - 10 * math.log10(2)


class Analyser:
    """Adds bursts up. It does not depend on the receiver's decisions, so lost packets count too.

    Attributes:
        bursts: How many have been measured.
        lead: How many samples before a burst `add_symbols` needs.
    """

    def __init__(self, plan: Plan, tuning: Tuning, channels: Channels) -> None:
        self._plan, self._tuning, self._channels = plan, tuning, channels
        self._transmitter = Transmitter(plan, 0)
        self.lead = (gap_len(plan) + plan.fft_len) // 2
        self._sums: dict[str, float] = defaultdict(float)
        self.bursts, self._papr_db = 0, -math.inf
        bins = _BINS_A_SUBCARRIER * plan.fft_len * tuning.ratio
        self._welch = Welch(1 << math.ceil(math.log2(bins)))
        self._noise = Welch(1 << math.floor(math.log2(plan.fft_len * tuning.ratio)))

    def add_symbols(self, packet: Packet, samples: Samples, offset_hz: float) -> bool:
        """Measure the payload of a burst at the signal's rate, if it does hold the packet."""
        plan, burst = self._plan, self._transmitter.format
        ideal = burst.payload.encode(burst.payload_bits(packet))
        rows = np.arange(len(ideal))
        times = rows + np.searchsorted(burst.pilots(len(rows)).after, rows, "right")
        times += burst.preamble.symbols + burst.header_symbols
        # The windows lie in the middle of the room that the prefix gives them.
        starts = times * plan.symbol_len + (plan.cp_len + plan.taper) // 2
        turns = offset_hz / plan.sample_rate_hz * np.arange(len(samples))
        tuned = samples * np.exp(-2j * np.pi * turns)
        received, carriers = self._chips(tuned, starts + self.lead), burst.subcarriers.carriers
        total = added = fit_known(received, ideal, times, carriers)
        if total and plan.peak_db is not None:
            sent = self._chips(self._transmitter.each_burst([packet])[0], starts)
            added = fit_known(received, sent, times, carriers)
        if not (total and added):
            return False
        self.bursts += 1
        powers = {
            "received": power_of(samples[self.lead :]).mean(),
            "chips": power_of(received).mean(),
            "noise": power_of(self._chips(tuned, np.zeros(1, np.int64))).mean(),
            "signal": total.signal,
            "error": total.error,
            "sent": added.signal,
            "added": added.error,
        }
        for name, power in powers.items():
            self._sums[name] += float(power)
        return True

    def add_envelope(self, samples: Samples, margin: int) -> None:
        """Measure the same burst as the radio gave it, with `margin` samples more at both ends."""
        tuning = self._tuning
        power = power_of(samples)
        if (mean := power[margin:-margin].mean()) > 0:
            oversample = math.ceil(_OVERSAMPLE / tuning.ratio)
            peak_db = papr_db(samples, oversample) + 10 * math.log10(power.mean() / mean)
            self._papr_db = max(self._papr_db, float(peak_db))
            self._welch.push(samples.conj() if tuning.swap_iq else samples)

    def add_silence(self, samples: Samples) -> None:
        """Measure the radio's samples in the gap before that burst."""
        self._noise.push(samples.conj() if self._tuning.swap_iq else samples)

    def figures(self) -> Figures:
        if not self.bursts:
            return Figures()
        sums = self._sums
        return Figures(
            self.bursts,
            10 * math.log10(sums["received"] / self.bursts),
            _ratio_db(sums["chips"] - sums["noise"], sums["noise"]),
            _ratio_db(sums["error"], sums["signal"]),
            _ratio_db(sums["added"], sums["sent"]),
            *((self._papr_db, *self._aclr_db()) if math.isfinite(self._papr_db) else ()),
        )

    def _chips(self, samples: NDArray[np.complexfloating], starts: NDArray[np.int64]) -> Words:
        windows = samples[starts[:, None] + np.arange(self._plan.fft_len)]
        return scipy.fft.fft(windows)[:, self._transmitter.format.subcarriers.bins]

    def _aclr_db(self) -> tuple[float, float]:
        """That of the worse adjacent channel, of those that lie wholly in the radio's band; and
        what it would be with only the receiver's noise there."""
        tuning, (width_hz, spacing_hz) = self._tuning, self._channels
        low_hz, high_hz = (edge * tuning.signal_rate_hz for edge in band_edges(self._plan))
        centre_hz = tuning.shift_hz + (0 if width_hz else (low_hz + high_hz) / 2)
        spacing_hz = spacing_hz or width_hz or CHANNEL_SPACING * (high_hz - low_hz)
        width_hz = width_hz or high_hz - low_hz
        spectrum, noise = self._welch.spectrum(), self._noise.spectrum()
        rate_hz = tuning.radio_rate_hz

        def power(of: Spectrum, offset_hz: float) -> float:
            low_hz = centre_hz + offset_hz - width_hz / 2
            return of.power_between(low_hz / rate_hz, (low_hz + width_hz) / rate_hz)

        own = power(spectrum, 0)
        sides_db = [
            (_ratio_db(own, power(spectrum, offset_hz)), _ratio_db(own, power(noise, offset_hz)))
            for offset_hz in (-spacing_hz, spacing_hz)
            if abs(centre_hz + offset_hz) + width_hz / 2 <= rate_hz / 2
        ]
        return min(sides_db, default=(math.nan, math.nan))


def _ratio_db(above: float, below: float) -> float:
    least = max(above, below) * 10 ** (-_RANGE_DB / 10)
    return 10 * math.log10(max(above, least) / max(below, least))
