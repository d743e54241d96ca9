"""Between a signal's samples and a radio's, on arrays: resampling, the shift and the swap."""

import functools
import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.special import i0

from ..dsp import Samples
from ..kernels.resampler import resample
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges

_STOPBAND_DB = 80  # its ripple, 0.001 dB, is all that the passband adds to a peak
_PASSBAND = (0.45, 0.49)  # the least and the most that is kept flat, of the lower rate
# Delays that are tabulated in one sample of the lower rate. A blend of two neighbours is wrong by
# at most (π/512)²/8, or -106 dB.
_MOST_PHASES = 512
_MIXER_BLOCK = 1024


class Resampler:
    """Gives `ratio` samples for each that it takes, however the stream is cut.

    The filter is a Kaiser-windowed sinc that cuts at half the lower rate. That is the interpolation
    by which the reconstructed peak is defined, so resampling moves neither peak nor spectrum.

    Args:
        edge: The highest frequency to keep, in cycles an input sample.

    Attributes:
        span: The filter's length in input samples. The output is late by half of it.
    """

    _history: Samples
    _next: int  # the next output's time, in input samples times the ratio's numerator

    def __init__(self, ratio: Fraction, edge: float) -> None:
        self._ratio, self._taps = ratio, _filter_bank(ratio, edge)
        self.span = 0 if ratio == 1 else self._taps.shape[1] // 2
        self._reset()

    def push(self, samples: Samples) -> Samples:
        if not self.span:
            return samples
        up, down = self._ratio.numerator, self._ratio.denominator
        run = np.concatenate([self._history, samples], dtype=np.complex64)
        output = resample(run, self._taps, up, down, self._next)
        self._history = run[len(samples) :].copy()
        self._next += len(output) * down - len(samples) * up
        return output

    def flush(self) -> Samples:
        """The rest of the filter's response. What follows is a new stream."""
        tail = self.push(np.zeros(self.span, np.complex64))
        self._reset()
        return tail

    def output_len(self, count: int) -> int:
        """What a stream of `count` samples becomes, with its `flush`."""
        return math.ceil((count + self.span) * self._ratio)

    def _reset(self) -> None:
        self._history = np.zeros(max(self.span - 1, 0), np.complex64)
        self._next = 0


@functools.lru_cache(maxsize=8)
def _filter_bank(ratio: Fraction, edge: float) -> NDArray[np.float32]:
    """The kernel's table, ``(phases + 1, 2 * span)``."""
    lower = min(float(ratio), 1)  # the lower rate over the input's
    transition = 1 - 2 * float(np.clip(edge / lower, *_PASSBAND))
    # Kaiser's formulas for the length and the shape.
    half = 2 * math.ceil((_STOPBAND_DB - 7.95) / (14.36 * transition) / lower / 4)
    beta = 0.1102 * (_STOPBAND_DB - 8.7)
    phases = min(ratio.numerator, math.ceil(_MOST_PHASES * lower))
    times = np.linspace(0, 1, phases + 1)[:, None] + np.arange(half - 1, -half - 1, -1)
    taps = np.sinc(times * lower) * i0(beta * np.sqrt(1 - (times / half) ** 2))
    taps *= phases / taps[:-1].sum()
    return np.repeat(taps.astype(np.float32), 2, axis=1)


class Mixer:
    """Shifts a stream by `frequency`, in cycles a sample."""

    def __init__(self, frequency: float) -> None:
        self._frequency, self._phase = frequency, 0.0  # in cycles
        self._block = _phasors(frequency * np.arange(_MIXER_BLOCK))

    def push(self, samples: Samples) -> Samples:
        if not self._frequency:
            return samples
        starts = self._phase + self._frequency * np.arange(0, len(samples), _MIXER_BLOCK)
        self._phase = (self._phase + self._frequency * len(samples)) % 1
        carrier = np.outer(_phasors(starts), self._block).ravel()[: len(samples)]
        carrier *= samples
        return carrier


class Upconverter:
    """A signal's samples to a radio's, with the level lowered by `gain` if the peak needs that."""

    def __init__(self, plan: Plan, tuning: Tuning) -> None:
        self.resampler = Resampler(tuning.ratio, max(map(abs, band_edges(plan))))
        self.gain = min(tuning.safe_gain(plan), 1)
        self._mixer, self._swap = Mixer(tuning.shift_hz / tuning.radio_rate_hz), tuning.swap_iq

    def push(self, samples: Samples) -> Samples:
        return self._place(self.resampler.push(samples))

    def flush(self) -> Samples:
        return self._place(self.resampler.flush())

    def _place(self, samples: Samples) -> Samples:
        if self.gain < 1:
            samples = samples * np.float32(self.gain)
        samples = self._mixer.push(samples)
        return swap_iq(samples) if self._swap else samples


class Downconverter:
    """A radio's samples to a signal's."""

    def __init__(self, plan: Plan, tuning: Tuning) -> None:
        edge = max(map(abs, band_edges(plan))) / float(tuning.ratio)
        self.resampler = Resampler(1 / tuning.ratio, edge)
        self._tuning = tuning
        self.set_shift(tuning.shift_hz)

    def set_shift(self, shift_hz: float) -> None:
        self.shift_hz = shift_hz
        self._mixer = Mixer(-shift_hz / self._tuning.radio_rate_hz)

    def push(self, samples: Samples) -> Samples:
        samples = swap_iq(samples) if self._tuning.swap_iq else samples
        return self.resampler.push(self._mixer.push(samples))

    def flush(self) -> Samples:
        return self.resampler.flush()


def swap_iq(samples: Samples) -> Samples:
    swapped = np.empty(len(samples), np.complex64)
    swapped.real, swapped.imag = samples.imag, samples.real
    return swapped


def _phasors(cycles: NDArray[np.floating]) -> Samples:
    return np.exp(2j * np.pi * cycles).astype(np.complex64)
