"""The power spectral density of a plan, computed from its window and its codewords.

Densities lie on `grid_hz`, and are scaled to a mean of 1 over the subcarriers in use.
"""

import hashlib

import numpy as np

from .band import occupied_subcarriers
from .density import (
    POINTS_PER_CARRIER,
    Density,
    carrier_density,
    grid_index,
    summed_density,
    symbol_window,
)
from .plan import Plan

_BATCH_POINTS = 2**18


def white_density(plan: Plan) -> Density:
    """The density of uncorrelated subcarriers of equal power, which preamble and header have."""
    one = carrier_density(plan.fft_len, plan.cp_len, plan.taper)
    return _relative(summed_density(occupied_subcarriers(plan), one), plan)


def payload_density(plan: Plan) -> Density:
    """The density of the code's own codewords, whose subcarriers may be correlated or unequal.

    It is the mean over 256 to 2,048 symbols of fixed pseudo-random bits.
    """
    code, points = plan.code, POINTS_PER_CARRIER * plan.fft_len
    window = symbol_window(plan.fft_len, plan.cp_len, plan.taper)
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


def _relative(density: Density, plan: Plan) -> Density:
    near = np.arange(POINTS_PER_CARRIER) - POINTS_PER_CARRIER // 2
    return density / density[grid_index(plan.used_carriers, plan.fft_len)[:, None] + near].mean()
