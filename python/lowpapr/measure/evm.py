"""The error vector magnitude (EVM) of OFDM symbols whose chips are known."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..codes.base import Words
from ..dsp import power_of

LEAST_SYMBOLS = 2  # one symbol fits any channel exactly

_ROUNDS = 3  # of fitting the channel and the phases in turn; a fourth moves the EVM by < 0.01 dB
# Unrelated chips explain some energy too. A fit must pass that by so many standard deviations.
_SIGNIFICANCE = 6


class Fit(NamedTuple):
    """Mean powers of a chip. The squared EVM is `error` over `signal`."""

    signal: float
    error: float


def fit_known(
    received: Words, sent: Words, times: NDArray[np.int64], carriers: NDArray[np.int64]
) -> Fit | None:
    """Split received chips into a linear image of the sent ones, and the error.

    As in a vector signal analyser, the image has a gain for each subcarrier k, a phase for each
    symbol s and a drift of the sample clock: ``h[k]·exp(j·(φ[s] + d·t[s]·k))·sent[s, k]``. The fit
    is by least squares. It absorbs a known share of the error, which is given back, so a short
    burst reads no better than a long one. Strong subcarriers weigh more than weak ones.

    Args:
        received, sent: ``(symbols, chips)``, with at least `LEAST_SYMBOLS` symbols.
        times: When each symbol was sent, counted in symbols.
        carriers: The signed subcarrier of each chip.

    Returns:
        None if the received chips do not hold the sent ones.
    """
    symbols, chips = sent.shape
    rows, known = received.astype(np.complex128), sent.astype(np.complex128)
    energies = np.maximum(power_of(known).sum(axis=0), 1e-30)
    step, explained = _steady_turn(rows * known.conj(), times - times[0], energies)
    # By chance each subcarrier's share is a beta variate of 1 and symbols - 1.
    chance = (1 + _SIGNIFICANCE * math.sqrt((symbols - 1) / (symbols + 1) / chips)) / symbols
    if not explained > min(chance, 0.9) * power_of(rows).sum():
        return None

    def image() -> NDArray[np.complex128]:
        return known * ((rows * known.conj()).sum(axis=0) / energies)

    rows *= np.exp(-1j * step * times)[:, None]
    lever = np.outer(times - times.mean(), carriers - carriers.mean())
    for _ in range(_ROUNDS):
        fitted = image()
        products = rows * fitted.conj()
        turns = np.exp(-1j * np.angle(products.sum(axis=1, keepdims=True)))
        drift = (lever * (products * turns).imag).sum() / (lever**2 * power_of(fitted)).sum()
        rows *= turns * np.exp(-1j * drift * lever)
    # Each gain takes one complex degree of freedom, and each phase and the drift half of one.
    error = power_of(rows - image()).sum() / (sent.size - chips - symbols / 2)
    return Fit(float(power_of(rows).mean() - error), float(error))


def _steady_turn(
    products: NDArray[np.complex128], times: NDArray[np.int64], energies: NDArray[np.float64]
) -> tuple[float, float]:
    """The radians a symbol that best line the symbols up, and the energy then explained."""
    grid = np.zeros((scipy.fft.next_fast_len(4 * (times[-1] + 1)), len(energies)), np.complex64)
    grid[times] = products / np.sqrt(energies)
    explained = power_of(scipy.fft.fft(grid, axis=0)).sum(axis=1)
    return 2 * np.pi * int(explained.argmax()) / len(grid), float(explained.max())
