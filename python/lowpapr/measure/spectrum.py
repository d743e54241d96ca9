"""The spectrum of a stream, its occupied bandwidth and its adjacent-channel leakage."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..dsp import Samples, decibels

_LEAST_SHARE = 0.05  # of an adjacent channel, inside the sample rate, for it to count as measured


@dataclass(frozen=True)
class Spectrum:
    """Power in each of some equal bins, at rising frequencies in cycles a sample."""

    frequencies: NDArray[np.float64]
    power: NDArray[np.float64]

    def occupied_band(self, share: float = 0.99) -> tuple[float, float]:
        """The band that leaves equal parts of the rest of the power below and above it."""
        edges, below = self._cumulative()
        low, high = np.interp(np.array([1 - share, 1 + share]) / 2 * below[-1], below, edges)
        return float(low), float(high)

    def power_between(self, low: float, high: float) -> float:
        """A bin that an edge cuts counts by its share."""
        edges, below = self._cumulative()
        return float(np.ptp(np.interp([low, high], edges, below)))

    def leakage(self, centre: float, width: float, offset: float) -> tuple[float, float]:
        """A channel's power over that of one as wide at `offset` from it, in dB.

        Also gives the share of the other channel that lies inside the sample rate, and so was
        measured. With next to none of it the ratio is NaN.
        """
        channel = centre + np.array([-0.5, 0.5]) * width
        other = np.clip(channel + offset, -0.5, 0.5)
        share = float((other[1] - other[0]) / width)
        if share < _LEAST_SHARE:
            return math.nan, 0.0
        inside, outside = self.power_between(*channel), self.power_between(*other)
        return float(decibels(inside) - decibels(outside)), min(share, 1.0)

    def _cumulative(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        edges = np.append(self.frequencies, self.frequencies[-1] + 1 / len(self.power))
        return edges - 0.5 / len(self.power), np.append(0, np.cumsum(self.power))


class Welch:
    """Averages the spectra of half-overlapping, Hann-windowed segments of a stream."""

    def __init__(self, segment: int) -> None:
        self._segment = segment
        self._held: Samples = np.empty(0, np.complex64)
        self._tail = self._held
        self._sum = np.zeros(segment)
        self._count = 0

    def push(self, samples: Samples) -> None:
        run = np.concatenate([self._held, samples])
        hop, count = self._segment // 2, 0
        if len(run) >= self._segment:
            rows = sliding_window_view(run, self._segment)[::hop]
            self._sum += self._power(rows)
            self._tail, count = run[-self._segment :], len(rows)
        else:
            self._tail = np.concatenate([self._tail, samples])[-self._segment :]
        self._held = run[count * hop :]
        self._count += count

    def spectrum(self) -> Spectrum:
        """The spectrum so far. Its powers add up to the stream's mean power."""
        total, count = self._sum, self._count
        if count == 0 or len(self._held) > self._segment // 2:
            total, count = total + self._power(self._tail[None]), count + 1
        frequencies = np.fft.fftshift(scipy.fft.fftfreq(self._segment))
        return Spectrum(frequencies, np.fft.fftshift(total) / count)

    def _power(self, rows: Samples) -> NDArray[np.float64]:
        window = np.sin(np.pi * (np.arange(rows.shape[1]) + 0.5) / rows.shape[1]) ** 2
        window /= np.sqrt(np.sum(window**2) * self._segment)
        bins = scipy.fft.fft(rows * window.astype(np.float32), self._segment, overwrite_x=True)
        squares = np.square(bins.view(np.float32)).sum(axis=0, dtype=np.float64)
        return squares[::2] + squares[1::2]
