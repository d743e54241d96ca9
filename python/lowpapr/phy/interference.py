"""Cancelling the leakage of a strong signal that lies between or beside the carriers.

A symbol's FFT spreads such a signal over every bin. The empty bins around it hold nothing else,
so they predict what it adds to the carriers: symbol by symbol, and with no loss of prefix.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..codes.base import Words
from .dsp import TINY, power
from .layout import Layout
from .modulator import Samples

_POINTS_PER_BIN = 4
_MOST_POINTS = 512
# Nearer to a carrier than this many bins, an interferer cannot be told from the signal.
_CLEARANCE = 1.25
_WITNESS_REACH = 4


class Canceller(NamedTuple):
    """Predicts the leakage on each chip from the bins `witnesses`."""

    witnesses: np.ndarray
    weights: Words

    def leakage(self, spectra: Words) -> Words:
        return np.einsum("sw,wk->sk", spectra[:, self.witnesses], self.weights)


class InterferenceWatch:
    """Looks for interferers in a burst's preamble."""

    def __init__(self, layout: Layout) -> None:
        self._size, self._bins = layout.plan.fft_len, layout.bins
        self._empty = np.setdiff1d(np.arange(self._size), self._bins)
        used = np.zeros(self._size * _POINTS_PER_BIN, bool)
        used[self._bins * _POINTS_PER_BIN] = True
        self._clear = ~_widen(used, int(_CLEARANCE * _POINTS_PER_BIN) - 1)
        self._watching = bool(self._clear.any())

    def canceller(self, periods: Samples, spectra: Words) -> Canceller | None:
        """A canceller for what is in `periods`, whose FFTs are `spectra`; None if all is quiet."""
        if not self._watching:
            return None
        levels = power(spectra).mean(axis=0)
        empty, used = np.sort(levels[self._empty]), np.sort(levels[self._bins])
        signal, noise = float(used[len(used) // 2]), float(empty[len(empty) // 4])
        if empty[-1] <= min(max(12 * noise, signal / 4), 6 * signal):
            return None

        # A window with low sidelobes shows where the interferer is, without its leakage.
        samples = periods.ravel()
        window = np.blackman(len(samples) + 2)[1:-1]
        count = len(self._clear)
        wrapped = np.pad(samples * window, (0, -len(samples) % count)).reshape(-1, count)
        density = power(scipy.fft.fft(wrapped.sum(axis=0))) * self._size / np.sum(window**2)
        floor = max(float(np.quantile(density[self._clear], 0.25)), 1e-3 * signal, TINY)
        points = np.flatnonzero(self._clear & (density > max(10 * floor, signal / 20)))
        points = points[np.argsort(density[points])[-_MOST_POINTS:]]
        near = np.zeros(self._size, bool)
        near[np.rint(points / _POINTS_PER_BIN).astype(int) % self._size] = True
        witnesses = np.intersect1d(np.flatnonzero(_widen(near, _WITNESS_REACH)), self._empty)
        if not len(witnesses):
            return None

        tones = np.exp(2j * np.pi / count * points[:, None] * np.arange(self._size))
        amplitudes = np.sqrt(density[points] / floor / _POINTS_PER_BIN) / self._size
        model = scipy.fft.fft(tones) * amplitudes[:, None]
        seen = model[:, witnesses]
        covariance = seen.conj().T @ seen + np.eye(len(witnesses))
        weights = np.linalg.solve(covariance, seen.conj().T @ model[:, self._bins])
        return Canceller(witnesses, weights.astype(np.complex64))


def _widen(marks: np.ndarray, reach: int) -> np.ndarray:
    return np.any([np.roll(marks, shift) for shift in range(-reach, reach + 1)], axis=0)
