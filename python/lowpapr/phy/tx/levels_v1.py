"""The level of a version 1 burst, whose symbols are all codewords of bounded peak."""

import functools

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...spectrum.density import rising_edge
from ...spectrum.plan import Plan


@functools.lru_cache(maxsize=32)
def peak_amplitude(plan: Plan) -> float:
    """The reconstructed peak of bursts whose chips have unit power.

    The allowance for the edges is an estimate. It sets the samples of released profiles, so it
    must not change.
    """
    carriers = np.array(plan.used_carriers)
    overshoot = _edge_overshoot(carriers / plan.fft_len, rising_edge(plan.taper), plan.symbol_len)
    return float(np.sqrt(plan.pmepr_bound * len(carriers)) * overshoot)


def _edge_overshoot(
    frequencies: NDArray[np.float64], rise: NDArray[np.float64], symbol_len: int
) -> float:
    """How far the amplitude between samples can pass the bound, from the ringing of the edges.

    Each symbol is taken to be a tone at the bound, on the subcarrier that rings most at that
    instant, and all are taken to be in phase. A margin covers sums of tones and farther symbols.
    """
    oversample, symbols, margin = 8, 8, 1.015
    # Longer symbols and tapers only ring less.
    step = min(symbol_len, 1024)
    rise = rise if len(rise) <= step // 2 else rising_edge(step // 2)
    window = np.concatenate([rise, np.ones(step - len(rise)), rise[::-1]])
    tones = np.linspace(frequencies.min(), frequencies.max(), 17)[:, None]
    count = symbols * step
    spectra = scipy.fft.fft(window * np.exp(2j * np.pi * tones * np.arange(len(window))), count)
    padded = np.zeros((len(tones), count * oversample), np.complex64)
    padded[:, scipy.fft.fftfreq(count, 1 / count).round().astype(int)] = spectra
    pulse = np.abs(scipy.fft.ifft(padded)).max(axis=0) * oversample
    return float(pulse.reshape(symbols, -1).sum(axis=0).max()) * margin
