"""The model of a measured amplifier."""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dsp import Samples
from ..errors import InputError
from ..quantities import format_hz
from .branches import TABLE_POINTS, Band, Branch, Branches
from .regression import SEGMENT, Regression
from .stimulus import band_noise

# Third-order distortion is three times as wide as its signal, and so is its correction.
LEAST_SAMPLES_A_HERTZ = 3
_MOST_RATIO = 32  # between a model's rate and another at which it is run
# Below this share of the highest input, noise decides a measured gain.
_SMALL_SIGNAL = 0.1


@dataclass(frozen=True)
class MeasuredAmplifier:
    """An amplifier whose input counts from the transmitter's full scale, and whose output counts
    from the highest of its `curve`. Beyond `highest_input` it is saturated.

    It runs sample for sample. With memory it therefore describes the amplifier at
    `sample_rate_hz`, and `at_rate` gives the model for another rate.

    Attributes:
        band: That of the signal with which it was measured, in cycles a sample.
        sample_rate_hz: None for a scale model, whose memory lasts as many samples at any rate.
        frequency_hz, gain_db: The transmitter's settings, where they are known.
        nmse_db: The error on samples that were held out from learning, over their power.
    """

    branches: Branches
    band: Band = (-0.125, 0.125)
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    gain_db: float | None = None
    nmse_db: float | None = None
    description: str = field(default="", compare=False, repr=False)

    def __call__(self, samples: ArrayLike) -> Samples:
        """Amplify samples of any shape. Each row, along the last axis, is taken as one period."""
        return self.branches(samples)

    @property
    def highest_input(self) -> float:
        return self.branches.highest_input

    @property
    def bandwidth(self) -> float:
        return self.band[1] - self.band[0]

    @property
    def has_memory(self) -> bool:
        return any(self.branches.reach)

    @property
    def gain(self) -> float:
        """The highest gain in amplitude, which most amplifiers have for small signals."""
        amplitudes, gains = self.curve()
        return float(np.abs(gains[amplitudes >= _SMALL_SIGNAL * self.highest_input]).max())

    @property
    def compression_db(self) -> float:
        """How far the gain has fallen at the highest input."""
        return -20 * math.log10(max(abs(self.curve()[1][-1]) / self.gain, 1e-10))

    def input_at_compression(self, compression_db: float) -> float:
        """The amplitude from which the gain stays so far down; NaN if it never is."""
        amplitudes, gains = self.curve()
        last = np.flatnonzero(np.abs(gains) > self.gain * 10 ** (-compression_db / 20))[-1]
        return float(amplitudes[last + 1]) if last + 1 < len(amplitudes) else math.nan

    def curve(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """Rising input amplitudes, and a steady tone's gain at each, averaged over the band."""
        return _curve(self.branches, self.band)

    def normalised(self) -> tuple["MeasuredAmplifier", complex]:
        """With a highest output of 1 and no turn of small signals; and the factor that does it."""
        amplitudes, gains = self.curve()
        small = gains[np.searchsorted(amplitudes, _SMALL_SIGNAL * self.highest_input)]
        factor = complex(np.exp(-1j * np.angle(small)) / np.abs(gains * amplitudes).max())
        return replace(self, branches=self.branches.scaled(factor)), factor

    def at_rate(self, rate_hz: float) -> "MeasuredAmplifier":
        """The same amplifier, for samples at another rate. A scale model stays as it is."""
        if self.sample_rate_hz is None or math.isclose(rate_hz, self.sample_rate_hz, rel_tol=1e-3):
            return self
        ratio = rate_hz / self.sample_rate_hz
        band = max(self.band[0] / ratio, -0.5), min(self.band[1] / ratio, 0.5)
        moved = replace(self, band=band, sample_rate_hz=rate_hz)
        if not self.has_memory:
            return moved
        least = min(max(2 * max(map(abs, self.band)), 1 / _MOST_RATIO), 1)
        if not least <= ratio <= _MOST_RATIO:
            raise InputError(
                f"this amplifier was learnt at {format_hz(self.sample_rate_hz)}, so its model can "
                f"run at {format_hz(least * self.sample_rate_hz)} to "
                f"{format_hz(_MOST_RATIO * self.sample_rate_hz)}, but not at {format_hz(rate_hz)}"
            )
        return replace(moved, branches=_resampled(self.branches, self.band, ratio))


@functools.lru_cache(maxsize=32)
def _curve(branches: Branches, band: Band) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    amplitudes = np.linspace(0, branches.highest_input, TABLE_POINTS)
    return amplitudes, branches.mean_gains(amplitudes, band)


@functools.lru_cache(maxsize=8)
def _resampled(system: Branches, band: Band, ratio: float) -> Branches:
    """A whole ratio only stretches the delays. For any other, the model is learnt again."""
    if math.isclose(ratio, step := round(ratio), rel_tol=1e-3):
        stretched = (Branch(m * step, e * step, gains) for m, e, gains in system.branches)
        return replace(system, branches=tuple(stretched))
    import scipy.signal  # slow to import, and every transmitter imports this file

    # Weak noise beside the band shows the filter there, which a predistorted signal reaches.
    rows, length = 12, round(SEGMENT / ratio)
    edge = min(ratio, 1) / 2
    sent = np.vstack([band_noise(rows, length, band, rounds) for rounds in (0, 2)])
    sent += 0.03 * band_noise(2 * rows, length, (-edge, edge), 1)
    sent *= system.highest_input / np.abs(sent).max()
    sent, heard = (
        scipy.signal.resample(signal, SEGMENT, axis=1).astype(np.complex64)
        for signal in (sent, system(sent))
    )
    return Regression(sent, (band[1] - band[0]) / ratio).fit(heard).branches
