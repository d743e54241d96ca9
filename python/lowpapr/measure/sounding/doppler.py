"""The Doppler spectra of a channel's paths. Frequencies count in cycles a period."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import get_window

from ...dsp import power_of
from .paths import Paths, Reals

# A line under a Hann window has all but 0.05% of its power in 5 bins, and this variance in bins².
LINE_BINS, _LINE_VARIANCE = 5, 1 / 3
# Noise, smoothed over a line's bins, passes 12 times its median about once in 10⁹ bins.
_NOISE_MEDIANS = 12
# A few stray bins far out would rule the spread, so those 30 dB below the strongest are left out.
_CUT_OFF = 1e-3
# Half way between the kurtosis of Jakes's spectrum, 1.5, and that of a Gaussian one, 3.
_GAUSSIAN_KURTOSIS = 2.25


class Doppler(NamedTuple):
    """The spectra of a channel's paths, with the noise taken out.

    Attributes:
        frequencies: Rising, from the mean of the whole channel's spectrum.
        spectra: Each path's power in each bin, ``(paths, frequencies)``.
        mean: The frequency that was taken as 0.
    """

    frequencies: Reals
    spectra: Reals
    mean: float

    def spread(self, spectrum: Reals) -> float:
        """The RMS frequency of a spectrum, less that which the window adds."""
        variance = np.average(self.frequencies**2, weights=spectrum)
        return float(max(variance - _LINE_VARIANCE / len(spectrum) ** 2, 0) ** 0.5)

    def is_gaussian(self, spectrum: Reals) -> bool:
        second, fourth = (np.average(self.frequencies**n, weights=spectrum) for n in (2, 4))
        return bool(fourth > _GAUSSIAN_KURTOSIS * second**2)


def doppler_spectra(paths: Paths) -> Doppler:
    window = get_window("hann", len(paths.gains))
    spectra = scipy.fft.fftshift(power_of(scipy.fft.fft(paths.gains.T * window)), axes=1)
    smooth = uniform_filter1d(spectra, LINE_BINS, mode="wrap")
    noise = np.median(smooth, axis=1, keepdims=True)
    strongest = smooth.max(axis=1, keepdims=True)
    spectra[smooth < np.clip(_NOISE_MEDIANS * noise, _CUT_OFF * strongest, strongest)] = 0
    spectra *= (paths.powers / spectra.sum(axis=1))[:, None]
    frequencies = scipy.fft.fftshift(scipy.fft.fftfreq(len(window)))
    mean = float(np.average(frequencies, weights=spectra.sum(axis=0)))
    return Doppler(frequencies - mean, spectra, mean)
