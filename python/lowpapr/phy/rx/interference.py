"""Cancelling the leakage of a strong signal that lies between or beside the subcarriers.

A symbol's FFT spreads such a signal over every bin. The empty bins around it hold nothing else,
so they predict what it adds to the subcarriers: symbol by symbol, and with no loss of prefix.
"""

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ...codes.base import Words
from ...dsp import power_of
from ..preamble import Preamble
from ..tx.modulator import Samples

# An interferer is modelled as tones on a grid that is finer than the bins.
_POINTS_PER_BIN = 4
_MOST_POINTS = 256
# Within this many points of a subcarrier, it cannot be told from the signal.
_CLEARANCE = 5
_REFERENCE_REACH = 4


class LeakagePredictor:
    """Finds the interferers in a burst's preamble, and how to predict their leakage.

    Attributes:
        empty_bins: Those in which an interferer can be told from the signal.
    """

    def __init__(self, preamble: Preamble) -> None:
        self._size, self._bins = preamble.plan.fft_len, preamble.band.bins
        self._used = np.isin(np.arange(self._size), self._bins)
        points = np.zeros((self._size, _POINTS_PER_BIN), bool)
        points[:, 0] = self._used
        self._clear = ~_widen(points.ravel(), _CLEARANCE)
        self.empty_bins = np.flatnonzero(self._clear[::_POINTS_PER_BIN])

    def fit(self, samples: Samples, offset: float) -> tuple[NDArray[np.intp], Words] | None:
        """Empty reference bins, and the weight of each in the leakage on each subcarrier.

        `samples` are a preamble whose frequency is `offset` subcarriers off.
        """
        size, count, time = self._size, len(self._clear), np.arange(len(samples))
        # A window with low sidelobes shows where the interferer is, without its leakage.
        window = np.blackman(len(samples) + 2)[1:-1]
        padded = np.zeros(-(-len(samples) // count) * count, complex)
        padded[time] = samples * window * np.exp(-2j * np.pi * offset / size * time)
        density = power_of(scipy.fft.fft(padded.reshape(-1, count).sum(axis=0)))
        signal = float(np.mean(density[self._bins * _POINTS_PER_BIN]))
        quiet = np.sort(density[self._clear])
        floor = max(3 * float(quiet[len(quiet) // 4]), 1e-4 * signal, 1e-30)
        points = np.flatnonzero(self._clear & (density > max(8 * floor, signal / 20)))
        if not len(points):
            return None
        points = points[np.argsort(density[points])[-_MOST_POINTS:]]
        near = np.zeros(size, bool)
        near[np.rint(points / _POINTS_PER_BIN).astype(int) % size] = True
        references = np.flatnonzero(_widen(near, _REFERENCE_REACH) & ~self._used)

        # The Wiener predictor for such tones, in noise of power 1 a bin.
        kernel = scipy.fft.fft(np.ones(size), count)
        model = kernel[(np.arange(size) * _POINTS_PER_BIN - points[:, None]) % count]
        model *= np.sqrt(density[points, None] / floor / _POINTS_PER_BIN) / size
        products = np.einsum("pw,pb->wb", model[:, references].conj(), model)
        covariance = products[:, references] + np.eye(len(references))
        weights = np.einsum("vw,wk->vk", np.linalg.inv(covariance), products[:, self._bins])
        return references, weights.astype(np.complex64)


def _widen(marks: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    return maximum_filter1d(marks, 2 * reach + 1, mode="wrap")
