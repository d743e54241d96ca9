"""Periodic test signals, on which a model's inverse and its form at another rate are learnt."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..dsp import Samples
from .branches import Band


def in_band(length: int, band: Band) -> NDArray[np.bool_]:
    """Which bins of an FFT lie in the band."""
    frequencies = scipy.fft.fftfreq(length)
    return (band[0] <= frequencies) & (frequencies <= band[1])


def band_noise(rows: int, length: int, band: Band, flattening: int = 0) -> Samples:
    """Always the same rows of noise in a band, each with a peak of 1.

    Each round of `flattening` sets the magnitude to 1 and filters again, which lowers the PAPR.
    """
    rng = np.random.default_rng(flattening)
    signal = rng.standard_normal((rows, 2 * length), np.float32).view(np.complex64)
    kept = in_band(length, band)
    for remaining in range(flattening, -1, -1):
        signal = scipy.fft.ifft(scipy.fft.fft(signal) * kept)
        signal /= np.abs(signal) if remaining else np.abs(signal).max(axis=1, keepdims=True)
    return signal
