"""Peaks between samples, found apart from the product's own measurements."""

import numpy as np
import scipy.fft
import scipy.signal


def reconstructed_peak(burst, oversample=8):
    """The highest amplitude of a burst with silence around it, ideally interpolated."""
    size = scipy.fft.next_fast_len(len(burst) + 512)
    padded = np.pad(burst, (0, size - len(burst)))
    return float(np.abs(scipy.signal.resample(padded, oversample * size)).max())


def envelopes(chips, carriers, points):
    """The envelope of each symbol ``(symbols, chips)`` at so many points."""
    spectra = np.zeros((len(chips), points), complex)
    spectra[:, np.asarray(carriers) % points] = chips
    return scipy.fft.ifft(spectra, norm="forward")
