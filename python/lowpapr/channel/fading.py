"""Noise, and fading that changes with time."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..dsp import Samples, phasor
from ..errors import InputError
from .taps import Tap, Taps

# The sum of N rays is in a deep fade 1/2N less often than a Rayleigh path: 0.8% here.
_RAYS = 64
# A delay is a sinc in a Kaiser window of ±12 samples. Its error is below −55 dB up to 0.41 of the
# sample rate on each side, which is as far as 802.11a's subcarriers reach.
_HALF_WIDTH, _KAISER_BETA = 12, 6.0
# Gains are computed at knots, and joined by straight lines. A ray that turns by θ from one knot to
# the next is then wrong by θ²/8 at most: −60 dB here.
_TURN_A_KNOT, _WIDEST_STEP = 0.09, 256
_VALUES_IN_CACHE = 1 << 16
_MAX_SPAN, _MAX_DOPPLER_SHARE = 1 << 20, 0.01


def gaussian(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1.0) -> Samples:
    """Circular complex noise of the given mean power."""
    parts = rng.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(np.sqrt(power / 2))
    return parts.view(np.complex64)[..., 0]


def rotation(turns: NDArray[Any]) -> Samples:
    """exp(2πj·turns), in single precision however many the turns."""
    return phasor(2 * np.pi * (turns - np.rint(turns)))


def check_rate(taps: Taps, sample_rate_hz: float) -> None:
    """Refuse a channel that cannot be simulated at this rate in bounded time and memory."""
    if taps.doppler_hz > _MAX_DOPPLER_SHARE * sample_rate_hz:
        raise InputError(
            f"a Doppler frequency of {taps.doppler_hz:g} Hz is more than "
            f"{_MAX_DOPPLER_SHARE:.0%} of the sample rate, {sample_rate_hz:g} Hz"
        )
    if (longest_s := taps.delays_s.max()) * sample_rate_hz > _MAX_SPAN:
        raise InputError(f"an echo after {longest_s:g} s is more than {_MAX_SPAN:,} samples late")


class Fading:
    """One draw of a channel, for all time. Make another for a packet that fades independently.

    Each path's gain is a sum of rays of equal power and random phase, as in Clarke's model. Their
    Doppler shifts are evenly spaced quantiles of the path's spectrum, from a random start. So the
    autocorrelation is J₀(2π·f·τ) or exp(−2(πστ)²): exactly over many draws, and nearly over one.

    Attributes:
        shifts_hz, amplitudes: Each ray's, as ``(paths, rays)``.
        span: The samples by which the last echo outlasts the signal.
        latency: The samples by which `push` is late. `carry` is not.

    >>> fading = Fading(Taps([(0, 0, 70)]), 2e6, np.random.default_rng(1))
    >>> heard = fading.carry(np.ones(2000))
    >>> bool(abs(heard[1000] - fading.response([1000 / 2e6], [0])[0, 0]) < 1e-3)
    True
    """

    latency = _HALF_WIDTH

    def __init__(self, taps: Taps, sample_rate_hz: float, rng: np.random.Generator) -> None:
        check_rate(taps, sample_rate_hz)
        self._delays_s, self._sample_rate_hz = taps.delays_s, sample_rate_hz
        shifts_hz, amplitudes = zip(*(_rays(path, rng) for path in taps.paths), strict=True)
        self.shifts_hz = np.array(shifts_hz)
        self.amplitudes = np.array(amplitudes) * np.sqrt(taps.powers, dtype=np.float32)[:, None]

        self._lags, self._sincs = _delay_filters(self._delays_s * sample_rate_hz)
        self.span = max(int(self._lags[-1]), _HALF_WIDTH)
        turn_a_sample = math.tau * np.abs(self.shifts_hz).max() / sample_rate_hz
        self._step = max(1, int(_TURN_A_KNOT / max(turn_a_sample, _TURN_A_KNOT / _WIDEST_STEP)))
        self._history = np.zeros(self.span + _HALF_WIDTH, np.complex64)
        self._pushed = 0

    def gains(self, times_s: ArrayLike) -> Samples:
        """Each path's complex gain: ``(times, paths)``."""
        turns = self.shifts_hz[:, None] * np.asarray(times_s, float)[:, None]
        return (rotation(turns) @ self.amplitudes[..., None])[..., 0].T

    def response(self, times_s: ArrayLike, frequencies_hz: ArrayLike) -> Samples:
        """The true frequency response ``(times, frequencies)``."""
        return self.gains(times_s) @ rotation(-np.outer(self._delays_s, np.asarray(frequencies_hz)))

    def carry(self, samples: ArrayLike) -> Samples:
        """A whole signal, whose first sample is at time 0. End it with `span` zeros for echoes."""
        signal = np.asarray(samples, np.complex64)
        return self._filter(np.pad(signal, (self.span, _HALF_WIDTH)), 0)

    def push(self, samples: ArrayLike) -> Samples:
        """The next piece of a stream, as long as the one given. Cuts change only the rounding."""
        signal = np.concatenate([self._history, np.asarray(samples, np.complex64)])
        heard = self._filter(signal, self._pushed - self.latency)
        self._history = signal[len(heard) :].copy()
        self._pushed += len(heard)
        return heard

    def _filter(self, signal: Samples, first: int) -> Samples:
        """The output from sample `first` on. `signal` starts `span` samples before that one."""
        step, count = self._step, len(signal) - self.span - _HALF_WIDTH
        first_knot, skipped = divmod(first, step)
        steps = -(-(skipped + count) // step)
        padded = np.pad(signal, (skipped, step))
        windows = np.lib.stride_tricks.sliding_window_view(padded, step)
        ramp = np.arange(step, dtype=np.float32) / step
        heard = np.empty((steps, step), np.complex64)
        values_a_step = max(step * len(self._lags), self.shifts_hz.size)
        at_once = max(1, _VALUES_IN_CACHE // values_a_step)
        for start in range(0, steps, at_once):
            knots = np.arange(start, min(start + at_once, steps) + 1)
            impulses = self.gains((first_knot + knots) * step / self._sample_rate_hz) @ self._sincs
            lines = np.stack([impulses[:-1], np.diff(impulses, axis=0)], axis=1)
            delayed = windows[knots[:-1, None] * step + self.span - self._lags]
            level, slope = (lines @ delayed).transpose(1, 0, 2)
            heard[start : knots[-1]] = level + slope * ramp
        return heard.ravel()[skipped : skipped + count]


def _rays(path: Tap, rng: np.random.Generator) -> tuple[NDArray[np.float64], Samples]:
    """The Doppler shifts and complex amplitudes of a path of power 1."""
    start, *phases = rng.random(1 + _RAYS)
    if path.spectrum == "steady":
        return np.full(_RAYS, path.doppler_hz), rotation(np.full(_RAYS, start)) / _RAYS
    shares = (np.arange(_RAYS) + max(start, 1e-9)) / _RAYS
    quantiles = np.cos(np.pi * shares) if path.spectrum == "jakes" else special.ndtri(shares) / 2
    return path.doppler_hz * quantiles, rotation(np.array(phases)) / math.sqrt(_RAYS)


def _delay_filters(delays: NDArray[np.float64]) -> tuple[NDArray[np.intp], Samples]:
    """The whole lags near any of the delays, and each delay's filter on them: ``(paths, lags)``."""
    near = np.arange(1 - _HALF_WIDTH, _HALF_WIDTH + 1)
    lags = np.unique(np.floor(delays).astype(np.intp)[:, None] + near)
    distances = lags - delays[:, None]
    inside = np.maximum(1 - (distances / _HALF_WIDTH) ** 2, 0)
    window = special.i0(_KAISER_BETA * np.sqrt(inside)) / special.i0(_KAISER_BETA) * (inside > 0)
    return lags, (np.sinc(distances) * window).astype(np.complex64)
