"""What the spectrum and the envelope of some samples show, with no help from a receiver."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from ..dsp import Samples, decibels, power_of
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges
from .spectrum import Welch

_BINS = 1024  # across the signal's own rate, at least
_MOST_BINS = 1 << 17
_TONE_BINS = 11  # a median of so many takes out a tone
# Over the median of the signal's band. Echoes raise no subcarrier this far.
_FOREIGN_DB = 10
# A tone, which dwells at its peaks the longest, has 6% of its samples within 0.1% of them.
_CLIPPED_SHARE = 0.1
# Over the upper quartile of the power. Noise and uncoded OFDM pass it once in 10^12 samples.
_SPARK_DB = 13


class Band(NamedTuple):
    """A signal in a spectrum, in cycles a sample.

    Attributes:
        level_db: Its density over the noise's.
    """

    centre: float
    width: float
    level_db: float


class Scene(NamedTuple):
    """The signals in a radio's samples, beside the place where the link's own should be.

    Attributes:
        bands: The strongest signal that is no tone, as a coarse and a fine spectrum show it.
        strongest: The same with tones. None if nothing stands above the noise.
        level_db: What fills the link's band, over the noise.
        foreign_db: The power of `strongest` over that, if it cannot be a part of it.
        rise_db: The busiest time's power over the quietest's.
        sparks_db: The height of short pulses over all else, if they hold most of the energy.
        clipped: The share of the signal's samples that are clipped, or 0 if that is few.
    """

    bands: list[Band]
    strongest: Band | None = None
    level_db: float = 0
    foreign_db: float | None = None
    rise_db: float = 0
    sparks_db: float | None = None
    clipped: float = 0


def look_at(samples: Samples, plan: Plan, tuning: Tuning) -> Scene:
    if len(samples) < _BINS:
        return Scene([], clipped=_clipped_share(samples))
    fine = min(_BINS << max(math.floor(math.log2(tuning.ratio / 2)), 0), _MOST_BINS)
    while fine > max(len(samples) // 8, _BINS):
        fine //= 2
    active, rise_db = _active(samples, fine)
    spectra = [_Spectrum(active, bins) for bins in dict.fromkeys([_BINS, fine])]
    bands = [band for spectrum in spectra if (band := spectrum.widest())]

    spectrum, strongest = spectra[-1], spectra[-1].strongest()
    scale, sign = tuning.signal_rate_hz / tuning.radio_rate_hz, -1 if tuning.swap_iq else 1
    low, high = (tuning.shift_hz / tuning.radio_rate_hz + scale * edge for edge in band_edges(plan))
    level_db, foreign_db = spectrum.level_db(*sorted([sign * low, sign * high])), None
    if strongest and strongest.level_db > level_db + _FOREIGN_DB:
        foreign_db = strongest.level_db - level_db + float(decibels(strongest.width / (high - low)))
    clipped = _clipped_share(active)
    return Scene(bands, strongest, level_db, foreign_db, rise_db, _sparks_db(active), clipped)


class _Spectrum:
    def __init__(self, samples: Samples, bins: int) -> None:
        welch = Welch(bins)
        welch.push(samples - samples.mean())
        power = welch.spectrum().power + np.finfo(np.float32).tiny
        self._with_tones = uniform_filter1d(power, 3, mode="wrap")
        self._smooth = uniform_filter1d(
            median_filter(power, _TONE_BINS, mode="wrap"), 5, mode="wrap"
        )
        # The running sums round, and may go below 0 where there is no noise at all.
        self._floor = max(np.percentile(self._smooth, 10), 1e-12 * power.max())
        scatter = math.sqrt(bins / len(samples) / 4)  # of a smoothed bin of noise, over its mean
        self._clear = self._floor * max(1.5, 1 + 12 * scatter)

    def widest(self) -> Band | None:
        """The spectrum is a circle, and the signal is what the longest gap leaves of it."""
        top, size = self._smooth.max(), len(self._smooth)
        if not top > self._clear:
            return None
        bins = np.flatnonzero(self._smooth > self._floor + 0.3 * (top - self._floor))
        gaps = np.diff(bins, append=bins[0] + size)
        width = size - int(gaps.max()) + 1
        return self._band(bins[gaps.argmax()] - (width - 1) / 2, width, self._smooth[bins])

    def strongest(self) -> Band | None:
        """The bins around the highest that are within 10 dB of it."""
        peak, size = int(self._with_tones.argmax()), len(self._with_tones)
        if not self._with_tones[peak] > 4 * self._clear:
            return self.widest()
        power = np.roll(self._with_tones, -peak)
        outside = np.flatnonzero(power < self._floor + 0.1 * (power[0] - self._floor))
        above, below = outside[0], size - 1 - outside[-1]
        inside = np.r_[power[:above], power[size - below :]]
        return self._band(peak + (above - 1 - below) / 2, len(inside), inside)

    def level_db(self, low: float, high: float) -> float:
        """The median density between two frequencies, over the noise's."""
        size = len(self._smooth)
        bins = np.arange(round((low + 0.5) * size), round((high + 0.5) * size) + 1) % size
        level = np.median(self._smooth[bins])
        return float(decibels(level / self._floor)) if level > self._clear else 0

    def _band(self, centre: float, width: int, power: NDArray[np.float64]) -> Band:
        size, level_db = len(self._smooth), float(decibels(power.mean() / self._floor))
        return Band(float(centre % size) / size - 0.5, width / size, level_db)


def _active(samples: Samples, length: int) -> tuple[Samples, float]:
    """The samples without the pauses between bursts, and how far they stand above those."""
    blocks = samples[: len(samples) - len(samples) % length].reshape(-1, length)
    powers = blocks.var(axis=1)
    busy = np.percentile(powers, 99)
    quiet = np.percentile(powers[powers > 0], 1) if powers.any() else 0
    rise_db = float(decibels(busy / quiet)) if busy else 0
    return blocks[powers >= busy / 2].ravel(), rise_db


def _sparks_db(samples: Samples) -> float | None:
    power = power_of(samples - samples.mean())
    usual = np.percentile(power, 75)
    high = power[power > usual * 10 ** (_SPARK_DB / 10)]
    if not usual or high.sum() <= power.sum() / 2:
        return None
    return float(decibels(high.mean() / usual))


def _clipped_share(samples: Samples) -> float:
    parts = samples.view(np.float32)
    # Noise of a few converter steps is often at its own top step too.
    if not len(parts) or (np.ptp(parts) < 1 and len(np.unique(parts[: 64 * _BINS])) < 16):
        return 0
    at_rail = (parts >= 0.999 * parts.max()) | (parts <= 0.999 * parts.min())
    share = float(at_rail.reshape(-1, 2).any(axis=1).mean()) * (parts.min() < 0 < parts.max())
    return share if share > _CLIPPED_SHARE else 0
