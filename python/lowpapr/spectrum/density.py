"""The power spectral density of a plan, computed from its window and its words.

Densities lie on `grid_hz`, and are scaled to a mean of 1 over the carriers in use.
"""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .plan import Plan

Density = NDArray[np.float64]

POINTS_PER_CARRIER = 8
_BATCH_POINTS = 2**18


def grid_hz(sample_rate_hz: float, fft_len: int) -> NDArray[np.float64]:
    """Rising offsets from −sample_rate/2."""
    points = POINTS_PER_CARRIER * fft_len
    return (np.arange(points, dtype=np.float64) - points // 2) * (sample_rate_hz / points)


def grid_index(carriers: Sequence[int], fft_len: int) -> NDArray[np.intp]:
    """Where these carriers lie on the grid."""
    return POINTS_PER_CARRIER * np.asarray(carriers, np.intp) + POINTS_PER_CARRIER * fft_len // 2


def carrier_density(fft_len: int, cp_len: int, taper: int) -> Density:
    """One carrier's density, with its middle at index 0. A band full of them has a mean of 1."""
    spectrum = np.abs(np.fft.fft(_window(fft_len, cp_len, taper), POINTS_PER_CARRIER * fft_len))
    return spectrum**2 * (POINTS_PER_CARRIER / np.sum(spectrum**2))


def summed_density(carriers: Sequence[int], one: Density) -> Density:
    """The sum of the density `one`, moved to each carrier."""
    comb = np.zeros(len(one))
    comb[grid_index(carriers, len(one) // POINTS_PER_CARRIER)] = 1
    return np.abs(np.fft.irfft(np.fft.rfft(comb) * np.fft.rfft(one), len(one)))


def white_density(plan: Plan) -> Density:
    """The density of uncorrelated carriers of equal power, which preamble and header have."""
    one = carrier_density(plan.fft_len, plan.cp_len, plan.taper)
    return _relative(summed_density(plan.used_carriers, one), plan)


def payload_density(plan: Plan) -> Density:
    """The density of the code's own words, whose carriers may be correlated or unequal.

    It is the mean over 256 to 2,048 symbols of fixed pseudo-random bits.
    """
    code, points = plan.code, POINTS_PER_CARRIER * plan.fft_len
    window = _window(plan.fft_len, plan.cp_len, plan.taper)
    times = (np.arange(len(window)) - plan.cp_len) % plan.fft_len
    symbols = min(max(2**21 // points, 256), 2048)
    count = min(symbols, _BATCH_POINTS // points)
    total = np.zeros(points)
    for batch in range(symbols // count):
        size = count * plan.bits_per_symbol
        noise = hashlib.shake_128(batch.to_bytes(2, "big")).digest(size // 8 + 1)
        bits = np.unpackbits(np.frombuffer(noise, np.uint8), count=size).reshape(-1, code.bits)
        spectra = np.zeros((count, plan.fft_len), complex)
        spectra[:, np.ravel(plan.carriers)] = code.encode(bits)[:, code.support].reshape(count, -1)
        shaped = np.fft.fft(np.fft.ifft(spectra)[:, times] * window, points)
        total += (shaped.real**2 + shaped.imag**2).sum(axis=0)
    return _relative(np.fft.fftshift(total), plan)


def burst_density(plan: Plan) -> Density:
    """The greater of the two densities, which no mix of header and payload passes."""
    return np.maximum(white_density(plan), payload_density(plan))


def _window(fft_len: int, cp_len: int, taper: int) -> NDArray[np.float64]:
    rise = rising_edge(taper)
    return np.concatenate([rise, np.ones(fft_len + cp_len - taper), rise[::-1]])


def rising_edge(taper: int) -> NDArray[np.float64]:
    """The gains of a symbol's first `taper` samples."""
    return np.sin(np.pi * (np.arange(taper) + 0.5) / (2 * max(taper, 1))) ** 2


def _relative(density: Density, plan: Plan) -> Density:
    band = np.arange(POINTS_PER_CARRIER) - POINTS_PER_CARRIER // 2
    return density / density[grid_index(plan.used_carriers, plan.fft_len)[:, None] + band].mean()
