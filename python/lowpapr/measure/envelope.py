"""The power of a stream at and between its samples, the same however the stream is cut."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..dsp import Samples, power_of
from ..kernels.envelope import envelope
from .pmepr import check_oversample

Powers = NDArray[np.float32]

REACH = 24  # samples that the interpolator sees on each side, and so its delay
IDLE_RUN = 16  # quiet samples in a row that count as idle time
_KAISER_BETA = 5.5  # flat within 0.03 dB out to 0.46 of the sample rate
_EDGE_REACH = 1024  # of the filter that stands for the ideal one: flat to 0.499
_EDGE_FFT = 8 * _EDGE_REACH
_MAX_PART = 1e15  # leaves room for its square in a float32


class Trace(NamedTuple):
    """Powers for a run of samples.

    Attributes:
        power: Each sample's own.
        peak: The highest from each sample up to the next.
        level: The least threshold that puts each sample in a quiet run of `IDLE_RUN`.
        points: All of them, ``(samples, oversample)``; empty unless asked for.
    """

    power: Powers
    peak: Powers
    level: Powers
    points: Powers


class Envelope:
    """Interpolates a stream. Results lag by `REACH` samples until `flush`.

    A recording is cut from a longer signal, and ringing at the cuts would be a false peak. So the
    filter shortens near both ends, unless `silent_ends` says that silence really lies beyond.
    """

    def __init__(
        self, oversample: int, every_point: bool = False, silent_ends: bool = False
    ) -> None:
        self._oversample = check_oversample(oversample)
        self._every_point, self._silent_ends = every_point, silent_ends
        self._held: Samples = np.zeros(REACH - 1, np.complex64)
        self._measured = 0

    def push(self, samples: Samples) -> Trace:
        return self._measure(samples, last=False)

    def flush(self) -> Trace:
        """End the stream. Another may follow."""
        trace = self._measure(np.zeros(REACH, np.complex64), last=True)
        self._held, self._measured = np.zeros(REACH - 1, np.complex64), 0
        return trace

    def _measure(self, samples: Samples, last: bool) -> Trace:
        run = np.concatenate([self._held, finite(samples)[0]])
        power = power_of(run)
        peak, points = envelope(run, _taps(self._oversample, REACH), self._every_point)
        count = len(peak)
        if not self._silent_ends:
            for n in range(count if last else min(count, REACH - self._measured)):
                reach = min(self._measured + n + 1, count - 1 - n if last else REACH, REACH)
                peak[n], points[n : n + 1] = self._near_end(run, n + REACH - 1, reach)
        self._held = run[count:].copy()
        self._measured += count
        level = _closing(power[REACH - IDLE_RUN :])[:count]
        return Trace(power[REACH - 1 :][:count], peak, level, points)

    def _near_end(self, run: Samples, at: int, reach: int) -> tuple[float, Powers]:
        seen = run[at + 1 - reach : at + 1 + reach] if reach else run[[at, at]]
        peak, points = envelope(seen, _taps(self._oversample, max(reach, 1)), True)
        return peak[0], points


class EdgeAllowance:
    """The highest that a stream's peak can be, given what `Envelope` misses at the band's edge.

    Its short filter errs most halfway between two samples. The error there is the output of a
    long filter less its own, and is added in phase to the peak that it found.
    """

    def __init__(self) -> None:
        self._samples: Samples = np.zeros(_EDGE_REACH - 1, np.complex64)
        self._peaks: Powers = np.empty(0, np.float32)
        self._highest = 0.0
        self._started = False

    def push(self, samples: Samples) -> None:
        self._samples = np.concatenate([self._samples, samples])

    def add_peaks(self, peaks: Powers) -> None:
        """Take the next of `Trace.peak`, after the samples that they belong to."""
        self._peaks = np.concatenate([self._peaks, peaks])
        hop = _EDGE_FFT - 2 * _EDGE_REACH
        if blocks := max(len(self._peaks) - 2 * _EDGE_REACH, 0) // hop:
            self._advance(blocks * hop)

    def finish(self) -> float:
        """The power, once all samples and peaks have come."""
        _fade_in(self._samples[::-1])
        self._advance(len(self._peaks))
        return self._highest**2

    def _advance(self, count: int) -> None:
        if not self._started:
            _fade_in(self._samples[_EDGE_REACH - 1 :])
            self._started = True
        hop = _EDGE_FFT - 2 * _EDGE_REACH
        size = -(-count // hop) * hop + 2 * _EDGE_REACH
        run = np.pad(self._samples[:size], (0, max(size - len(self._samples), 0)))
        spectra = scipy.fft.fft(sliding_window_view(run, _EDGE_FFT)[::hop]) * _edge_response()
        errors = np.abs(scipy.fft.ifft(spectra, overwrite_x=True)[:, :hop]).ravel()[:count]
        self._highest = max(self._highest, float((np.sqrt(self._peaks[:count]) + errors).max()))
        self._samples, self._peaks = self._samples[count:].copy(), self._peaks[count:].copy()


def _fade_in(samples: Samples) -> None:
    """Soften the cut at a recording's end, which is no part of its signal."""
    start = samples[: 4 * REACH]
    start *= np.sin(np.pi / 2 * np.arange(1, len(start) + 1) / (4 * REACH)) ** 2


@functools.cache
def _edge_response() -> Samples:
    error = _taps(2, _EDGE_REACH)[0].copy()
    error[_EDGE_REACH - REACH : _EDGE_REACH + REACH] -= _taps(2, REACH)[0]
    return scipy.fft.fft(error, _EDGE_FFT).conj()


def finite(samples: Samples) -> tuple[Samples, int]:
    """The samples with 0 for those that are NaN, infinite or absurd, and how many those were."""
    samples = np.ascontiguousarray(samples, np.complex64)
    # As integers, the sizes of floats keep their order, with NaN at the top.
    sizes, limit = samples.view(np.int32) & 0x7FFFFFFF, np.float32(_MAX_PART).view(np.int32)
    if sizes.max(initial=0) < limit:
        return samples, 0
    wild = (sizes >= limit).view(np.uint16) != 0
    return np.where(wild, np.complex64(0), samples), int(np.count_nonzero(wild))


@functools.cache
def _taps(oversample: int, reach: int) -> Powers:
    """Kaiser-windowed sinc filters, one for each point between the two middle samples."""
    distance = np.arange(1 - reach, reach + 1) - np.arange(1, oversample)[:, None] / oversample
    beta = _KAISER_BETA * (1 + 2 / reach) / (1 + 2 / REACH)  # short filters must not overshoot
    taps = np.sinc(distance) * np.i0(beta * np.sqrt(1 - (distance / reach) ** 2))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


def _closing(power: Powers) -> Powers:
    """The least, over all runs of `IDLE_RUN` that hold a sample, of the run's highest power."""
    for extreme in (np.maximum, np.minimum):
        for step in range(IDLE_RUN.bit_length() - 1):
            power = extreme(power[: -(1 << step)], power[1 << step :])
    return power
