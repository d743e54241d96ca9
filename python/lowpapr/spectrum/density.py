"""The power spectral density of windowed subcarriers, on a grid of 8 points a subcarrier."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Density = NDArray[np.float64]

POINTS_PER_CARRIER = 8


def grid_hz(sample_rate_hz: float, fft_len: int) -> NDArray[np.float64]:
    """Rising offsets from −sample_rate/2."""
    points = POINTS_PER_CARRIER * fft_len
    return (np.arange(points, dtype=np.float64) - points // 2) * (sample_rate_hz / points)


def grid_index(carriers: Sequence[int], fft_len: int) -> NDArray[np.intp]:
    """Where these subcarriers lie on the grid."""
    return POINTS_PER_CARRIER * np.asarray(carriers, np.intp) + POINTS_PER_CARRIER * fft_len // 2


def carrier_density(fft_len: int, cp_len: int, taper: int) -> Density:
    """One subcarrier's density, with its middle at index 0. A band full of them has a mean of 1."""
    spectrum = np.abs(
        np.fft.fft(symbol_window(fft_len, cp_len, taper), POINTS_PER_CARRIER * fft_len)
    )
    return spectrum**2 * (POINTS_PER_CARRIER / np.sum(spectrum**2))


def summed_density(carriers: Sequence[int], one: Density) -> Density:
    """The sum of the density `one`, moved to each subcarrier."""
    comb = np.zeros(len(one))
    comb[grid_index(carriers, len(one) // POINTS_PER_CARRIER)] = 1
    return np.abs(np.fft.irfft(np.fft.rfft(comb) * np.fft.rfft(one), len(one)))


def symbol_window(fft_len: int, cp_len: int, taper: int) -> NDArray[np.float64]:
    """The gain of each sample of a symbol, from its prefix to the end of its falling edge."""
    rise = rising_edge(taper)
    return np.concatenate([rise, np.ones(fft_len + cp_len - taper), rise[::-1]])


def rising_edge(taper: int) -> NDArray[np.float64]:
    """The gains of a symbol's first `taper` samples."""
    return np.sin(np.pi * (np.arange(taper) + 0.5) / (2 * max(taper, 1))) ** 2
