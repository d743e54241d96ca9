"""PMEPR readings from subcarrier vectors, from runs of samples and from bursts."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp import Samples, power_of
from ..errors import check_integer
from .envelope import REACH, Envelope, Powers, Trace
from .pmepr import check_oversample, envelope_power

Positions = NDArray[np.int64]


class Readings(NamedTuple):
    """What some more of a stream gave.

    Attributes:
        positions: The first item of each symbol, run or burst that is now complete and not idle.
        ratios: Its PMEPR.
        envelope: Oversampled power over the reference, if asked for.
        peak: The highest power in this part of the stream.
        energy: The sum of its power, idle time left out.
        terms: The number of powers in that sum.
    """

    positions: Positions
    ratios: Powers
    envelope: Powers
    peak: float
    energy: float
    terms: int


class WordMeter:
    """One reading for each vector of subcarriers, against `mean_power` or else its own power."""

    def __init__(
        self, oversample: int, mean_power: float | None, idle_power: float, envelope: bool
    ) -> None:
        self._oversample = check_oversample(oversample)
        self._mean_power, self._idle_power, self._envelope = mean_power, idle_power, envelope
        self._position = 0

    def push(self, words: Samples) -> Readings:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            points = envelope_power(words, self._oversample)
            peaks = points.max(axis=1)
            energies = power_of(words).sum(axis=1, dtype=np.float64)
            means = np.full(len(words), self._mean_power) if self._mean_power else energies
            shown = (
                np.nan_to_num(points / means[:, None], posinf=0) if self._envelope else points[:0]
            )
        active = np.flatnonzero(np.isfinite(peaks) & (energies >= self._idle_power))
        read = active[energies[active] > 0]
        self._position += len(words)
        return Readings(
            read + (self._position - len(words)),
            (peaks[read] / means[read]).astype(np.float32),
            shown.astype(np.float32).ravel(),
            float(peaks[active].max(initial=0)),
            float(energies[active].sum()),
            len(active),
        )

    def flush(self) -> Readings:
        return self.push(np.empty((0, 1), np.complex64))


class _SampleMeter:
    """Reduces a trace to readings, carrying the one that is still open."""

    def __init__(self, mean_power: float | None, idle_power: float) -> None:
        self._mean_power, self._idle_power = mean_power, idle_power
        self._traced = 0
        self._open = (0.0, 0.0, 0)

    def _read(self, trace: Trace, ends: Positions, positions: Positions) -> Readings:
        """Close a reading at each of `ends`, which count all samples traced so far."""
        size = len(trace.power)
        edges = np.concatenate([[0], ends - self._traced, [size]])
        self._traced += size
        counts = np.diff(edges)
        filled = np.flatnonzero(counts)
        starts, power = edges[filled], trace.power
        peaks, energies = np.zeros((2, len(counts)))
        if size:
            if trace.level.min() < self._idle_power:
                active = trace.level >= self._idle_power
                power = power * active
                counts[filled] = np.add.reduceat(active, starts, dtype=np.int32)
            # Powers are not negative, so their bits sort as they do, and integers reduce faster.
            peaks[filled] = np.maximum.reduceat(trace.peak.view(np.int32), starts).view(np.float32)
            energies[filled] = np.add.reduceat(power, starts, dtype=np.float64)
        totals = float(peaks.max()), float(energies.sum()), int(counts.sum())
        peaks[0] = max(peaks[0], self._open[0])
        energies[0] += self._open[1]
        counts[0] += self._open[2]
        self._open = peaks[-1], energies[-1], counts[-1]
        read = np.flatnonzero(energies[:-1])
        ratios = peaks[read] / (self._mean_power or energies[read] / counts[read])
        envelope = np.divide(trace.points.ravel(), self._mean_power or 1, dtype=np.float32)
        return Readings(positions[read], ratios.astype(np.float32), envelope, *totals)


class WindowMeter(_SampleMeter):
    """One reading for every `window` samples, `REACH` samples after their end."""

    def __init__(
        self,
        window: int,
        oversample: int,
        mean_power: float | None,
        idle_power: float,
        envelope: bool,
    ) -> None:
        super().__init__(mean_power, idle_power)
        self._window = check_integer("window", window, 1, 2**48)
        self._envelope = Envelope(oversample, envelope)

    def push(self, samples: Samples) -> Readings:
        return self.read(self._envelope.push(samples))

    def flush(self) -> Readings:
        return self.read(self._envelope.flush())

    def read(self, trace: Trace) -> Readings:
        """In place of `push`, for a caller that has the envelope already."""
        first, last = (
            self._traced // self._window,
            (self._traced + len(trace.power)) // self._window,
        )
        positions = np.arange(first, last) * self._window
        return self._read(trace, positions + self._window, positions)


class BurstMeter(_SampleMeter):
    """One reading for each marked burst, reconstructed alone with silence on both sides."""

    def __init__(
        self, oversample: int, mean_power: float | None, idle_power: float, envelope: bool
    ) -> None:
        super().__init__(mean_power, idle_power)
        self._envelope = Envelope(oversample, envelope, silent_ends=True)
        self._bursts: deque[tuple[int, int]] = deque()
        self._position = self._closed = 0
        # Where the silence after each burst starts, counted from the envelope's next result.
        self._silences: list[int] = []
        self._fed = 0

    def mark(self, start: int, length: int) -> None:
        """Announce a burst, before its samples are pushed. It cuts the one before it short."""
        if self._bursts and self._bursts[-1][1] > start:
            earlier = self._bursts.pop()[0]
            if earlier < start:
                self._bursts.append((earlier, start))
        if length > 0:
            self._bursts.append((start, start + length))

    def push(self, samples: Samples) -> Readings:
        first, silence = self._position, np.zeros(REACH, np.complex64)
        self._position += len(samples)
        pieces, ends, positions = [], [], []
        while self._bursts and self._bursts[0][0] < self._position:
            start, end = self._bursts[0]
            pieces.append(samples[max(start - first, 0) : end - first])
            self._fed += len(pieces[-1])
            if end > self._position:
                break
            pieces.append(silence)
            self._silences.append(self._fed)
            self._fed += REACH
            self._bursts.popleft()
            self._closed += end - start
            ends.append(self._closed)
            positions.append(start)
        trace = self._without_silence(self._envelope.push(np.concatenate([samples[:0], *pieces])))
        return self._read(trace, np.array(ends, np.int64), np.array(positions, np.int64))

    def flush(self) -> Readings:
        """End the stream, and with it a burst that is under way."""
        self.mark(self._position, 0)
        return self.push(np.empty(0, np.complex64))

    def _without_silence(self, trace: Trace) -> Trace:
        size = len(trace.power)
        starts, stops = [0, *(at + REACH for at in self._silences)], [*self._silences, size]
        spans = [slice(start, max(stop, 0)) for start, stop in zip(starts, stops, strict=True)]
        self._silences = [at - size for at in self._silences if at + REACH > size]
        self._fed -= size
        return Trace(*(np.concatenate([part[span] for span in spans]) for part in trace))


def idle_power(idle_db: float | None) -> float:
    """The threshold for a level in dB; with None nothing is idle."""
    return 0.0 if idle_db is None else math.pow(10, min(idle_db, 300) / 10)
