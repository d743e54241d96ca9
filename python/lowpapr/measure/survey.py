"""All the figures of a recording, gathered in one pass and in bounded memory."""

import math

import numpy as np

from ..dsp import Samples, decibels
from .ccdf import BINS, EDGES, Ccdf, bin_of
from .envelope import EdgeAllowance, Envelope, Trace, finite
from .meter import WindowMeter
from .pmepr import check_oversample
from .spectrum import Welch

_IDLE_RANGE_DB = np.arange(30.0, 9.0, -1)
_CLEAR = 0.02  # samples in a gap for each beneath it, at which it is as good as empty
_BATCH_POINTS = 1 << 17


class Survey:
    """Takes samples through `push`. The figures are ready after `finish`.

    Args:
        symbol_len: Samples in each run whose peak goes into `symbol_peaks`.
        segment: Samples in each segment of the spectrum.
        full_scale: An I or Q of this size counts as clipped.

    Attributes:
        instantaneous: The oversampled power, over the active mean.
        symbol_peaks: The peak of each run, over the active mean. Both leave idle time out.
        edge_db: What power at the band's edge may add to the peak.
        invalid: Samples that were NaN or infinite, and were taken as 0.
    """

    def __init__(
        self, oversample: int = 8, symbol_len: int = 80, segment: int = 1024, full_scale: float = 1
    ) -> None:
        self.oversample = check_oversample(oversample)
        self.symbol_len = symbol_len
        self.samples = self.clipped = self.invalid = self.active_samples = 0
        self.peak_power = self.edge_db = 0.0
        self.mean_power = self.active_power = math.nan
        self.instantaneous, self.symbol_peaks = Ccdf(), Ccdf()
        self.welch = Welch(segment)
        self._full_scale = np.float32(full_scale)
        self._envelope = Envelope(oversample, every_point=True)
        self._edge = EdgeAllowance()
        self._symbols = WindowMeter(symbol_len, oversample, 1.0, 0.0, False)
        # Samples and energy by level, so that what was idle can be decided at the end.
        self._counts, self._energies = np.zeros(BINS, np.int64), np.zeros(BINS)

    def push(self, samples: Samples) -> None:
        samples, invalid = finite(samples)
        self.samples += len(samples)
        self.invalid += invalid
        at_limit = np.abs(samples.view(np.float32)) >= self._full_scale
        self.clipped += int(np.count_nonzero(at_limit.view(np.uint16)))
        self.welch.push(samples)
        self._edge.push(samples)
        step = _BATCH_POINTS // self.oversample
        for start in range(0, len(samples), step):
            self._take(self._envelope.push(samples[start : start + step]))

    def finish(self, idle_below_db: float | None = None) -> None:
        """End the stream. Quiet runs this far below the signal's usual peaks count as idle.

        By default the threshold is put in the clearest gap between levels, 10 to 30 dB down.
        """
        self._take(self._envelope.flush())
        below = np.cumsum(self._energies)
        self.mean_power = below[-1] / self.samples
        if not below[-1]:
            return
        self.edge_db = max(float(decibels(self._edge.finish() / self.peak_power)), 0)
        # Half the energy lies above this level, so neither idle time nor a stray spike moves it.
        usual = EDGES[np.searchsorted(below, below[-1] / 2)]
        if idle_below_db is None:
            idle_below_db = self._clearest_gap_db(usual)
        threshold = usual * 10 ** (-idle_below_db / 10)
        active = slice(np.searchsorted(EDGES, threshold), None)
        self.active_samples = int(self._counts[active].sum())
        self.active_power = float(self._energies[active].sum()) / self.active_samples
        self.instantaneous.keep_highest(self.active_samples * self.oversample)
        busy = self.symbol_peaks.probability(decibels(threshold)) * self.symbol_peaks.count
        self.symbol_peaks.keep_highest(round(float(busy)))
        self.instantaneous.reference = self.symbol_peaks.reference = self.active_power

    @property
    def papr_db(self) -> float:
        return float(decibels(self.peak_power) - decibels(self.mean_power))

    @property
    def active_papr_db(self) -> float:
        return float(decibels(self.peak_power) - decibels(self.active_power))

    def _clearest_gap_db(self, usual: float) -> float:
        """The greatest depth at which few samples lie within 2 dB, and many beneath those."""
        below = np.append(0, np.cumsum(self._counts))
        upper, lower = (
            below[np.searchsorted(EDGES, usual * 10 ** ((side - _IDLE_RANGE_DB) / 10))]
            for side in (2, -2)
        )
        crowding = (upper - lower + 1) / (lower + 1)
        return float(_IDLE_RANGE_DB[np.argmin(np.maximum(crowding, _CLEAR))])

    def _take(self, trace: Trace) -> None:
        if not len(trace.power):
            return
        self.instantaneous.add(trace.points)
        self._edge.add_peaks(trace.peak)
        readings = self._symbols.read(trace._replace(points=trace.points[:0]))
        self.symbol_peaks.add(readings.ratios)
        self.peak_power = max(self.peak_power, readings.peak)
        bins = bin_of(trace.level)
        span = slice(bins.min(), bins.max() + 1)
        bins = (bins - span.start).astype(np.intp)
        self._counts[span] += np.bincount(bins)
        self._energies[span] += np.bincount(bins, trace.power)
