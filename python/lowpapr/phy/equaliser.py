"""One burst's channel, phase and timing, learnt from its preamble and from its decoded words."""

import cmath
import math

import numpy as np
import scipy.fft

from ..codes.base import Words
from .acquisition import Sync
from .denoiser import Denoiser
from .dsp import TINY, phasor, power
from .history import History
from .interference import InterferenceWatch
from .kalman import Drift
from .layout import Layout
from .modulator import Samples

# What the filters expect of hardware: a linewidth of 5e-6 of the sample rate, in rad² a sample,
# and a sample clock that is 50 ppm off.
_PHASE_WALK = 2 * math.pi * 5e-6
_CLOCK_ERROR = 50e-6
_MOST_CLOCK_ERROR = 1e-3
# The channel estimate remembers about this many symbols.
_MEMORY = 64.0
_BEST_SNR = 1e7


class Geometry:
    """What the equalisers of all bursts on one plan share.

    Time counts symbols from the header's first. A symbol's window starts `early` samples before
    the end of its prefix, so that paths on both sides of the centre stay inside the symbol.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, plan = layout, layout.plan
        self.early = (plan.cp_len - plan.taper + 1) // 2
        self.periods = (layout.preamble_len - plan.cp_len) // plan.fft_len
        self.denoiser = Denoiser(layout, self.early)
        self.watch = InterferenceWatch(layout)
        self.ramp = (np.arange(plan.fft_len) - (plan.fft_len - 1) / 2).astype(np.float32)
        # Radians that a sample of delay takes from each chip, and from their centre.
        radians = 2 * np.pi * layout.carriers / plan.fft_len
        self.centre_slope = float(radians.mean())
        self.slopes = (radians - self.centre_slope).astype(np.float32)
        self.edge_slope = float(np.abs(self.slopes).max())
        self.moments = np.stack([self.slopes**n for n in range(3)])


class Equaliser:
    """Turns a burst's samples into chips that only `channel` and noise have changed.

    Attributes:
        channel: The gain of each chip.
    """

    def __init__(self, geometry: Geometry, history: History, sync: Sync) -> None:
        self._geometry, self._history, self._layout = geometry, history, geometry.layout
        self._plan = plan = geometry.layout.plan
        self._header_start = sync.centre + self._layout.preamble_len
        self._first_window = self._header_start + plan.cp_len - geometry.early
        self._radians = 2 * math.pi * sync.offset / plan.fft_len
        self._dc = _DcEstimate(self._header_start, plan.symbol_len / len(self._layout.bins))
        self._error_energy = self._error_chips = 0.0

    @property
    def snr(self) -> float:
        """Signal over noise on a carrier, as a ratio."""
        return self._signal / self._noise

    @property
    def phase_deviation(self) -> float:
        """What noise alone does to the phase of one symbol, in radians."""
        return math.sqrt(0.5 / (self.snr * len(self.channel)))

    def offset(self, symbols: int) -> float:
        """The mean frequency offset over the first `symbols`, in cycles a sample."""
        turned = self._phase.at(symbols) / (symbols - self._preamble_time)
        return (self._radians + turned / self._plan.symbol_len) / (2 * math.pi)

    def span(self, first: int, count: int) -> tuple[int, int]:
        """Where the windows of these symbols start and end."""
        plan = self._plan
        start = self._first_window + first * plan.symbol_len
        if first:
            start += round(self._delay.at(first + (count - 1) / 2))
        return start, start + (count - 1) * plan.symbol_len + plan.fft_len

    def train(self) -> bool:
        """Learn from the preamble, once the header's samples are in. False if it is none."""
        geometry, layout, size = self._geometry, self._layout, self._plan.fft_len
        count, chips = geometry.periods, len(layout.bins)
        start = self._header_start - geometry.early - count * size
        self._dc.extend(self._history, self.span(0, layout.header_symbols)[1])
        starts = start - self._first_window + size * np.arange(count)
        periods = self._history.rows(start, count, size, size) - self._dc.value
        periods *= phasor(-self._radians * (starts[:, None] + geometry.ramp))
        spectra = scipy.fft.fft(periods)
        self._canceller = geometry.watch.canceller(periods, spectra)
        strength = layout.header_gain**2
        gains = self._chips(spectra) * (layout.preamble.conj() / np.float32(strength))

        # The periods of a preamble are alike, and short echoes explain their sum.
        mean, freedom = gains.mean(axis=0), geometry.denoiser.freedom
        explained = count * geometry.denoiser.explained(mean)
        total = float(np.vdot(gains, gains).real)
        rest = (total - explained) / (count * chips - freedom)
        if not explained > max(rest, TINY) * (freedom + 4 * math.sqrt(freedom) + 14):
            return False
        self._signal = (explained - freedom * rest) / (count * chips)
        template = geometry.denoiser.filter(mean, rest / count / self._signal).conj()
        matches = np.einsum("pk,k->p", gains, template)
        sizes = np.abs(matches)
        if not sizes.min() > 0.4 * sizes.mean():
            return False

        times = starts / self._plan.symbol_len
        self._preamble_time = time = float(times.mean())
        times -= time
        spread = float(times @ times)
        rate = float(np.angle(matches) @ times) / spread
        gains *= phasor(-rate * times)[:, None]
        mean = gains.mean(axis=0)
        self._note_errors((gains - mean) * layout.header_gain, (count - 1) * chips)
        self._weights = np.full(chips, count * strength, np.float32)
        self._sums = mean * self._weights
        self._estimate_channel()

        variance, step = self.phase_deviation**2 / strength, self._plan.symbol_len
        walk = _PHASE_WALK * step
        rate_variance = variance / spread + walk / count
        self._phase = Drift(time, variance / count, rate, rate_variance, walk, walk * 1e-4)
        delay_variance = variance / count / float(np.mean(geometry.slopes**2))
        clock = (_CLOCK_ERROR * step) ** 2
        self._delay = Drift(time, delay_variance, 0.0, clock, clock * 0.1, clock * 1e-5)
        return True

    def observe(self, first: int, count: int) -> Words:
        """The chips ``(count, chips)`` of some symbols, rid of the predicted phase and delay."""
        geometry, plan = self._geometry, self._plan
        start, end = self.span(first, count)
        self._dc.extend(self._history, end)
        windows = self._history.rows(start, count, plan.symbol_len, plan.fft_len) - self._dc.value
        windows *= phasor(-(self._radians + self._phase.rate / plan.symbol_len) * geometry.ramp)
        chips = self._chips(scipy.fft.fft(windows, overwrite_x=True))

        elapsed = start - self._first_window
        shift = elapsed - first * plan.symbol_len
        phase = self._phase.at(first) + self._radians * elapsed + geometry.centre_slope * shift
        rate = self._phase.rate + self._radians * plan.symbol_len
        at_first = geometry.slopes * (self._delay.at(first) - shift) - phase % math.tau
        per_symbol = geometry.slopes * self._delay.rate - math.remainder(rate, math.tau)
        chips *= phasor(at_first + np.arange(count, dtype=np.float32)[:, None] * per_symbol)
        return chips

    def phase_errors(self, chips: Words, sent: Words) -> np.ndarray:
        """How far each symbol's phase lay from the prediction, in radians."""
        return np.angle(np.einsum("sk,sk->s", chips, (sent * self.channel).conj()))

    def learn(self, first: int, chips: Words, sent: Words) -> float:
        """Follow symbols that were decoded as `sent`. Returns the timing error, in edge radians."""
        geometry, time = self._geometry, first + (len(chips) - 1) / 2
        self._note_errors(chips - sent * self.channel, chips.size)
        sums = np.einsum("sk,sk->k", chips, sent.conj())
        weights = power(sent).sum(axis=0)

        # Fit a phase and a slope across the carriers to what the channel leaves over.
        errors = sums * self.channel.conj()
        whole, tilted, _ = np.einsum("nk,k->n", geometry.moments, errors).tolist()
        energies = weights * power(self.channel)
        energy, moment, inertia = np.einsum("nk,k->n", geometry.moments, energies).tolist()
        if not (abs(whole) > TINY and energy > TINY):
            return 0.0
        inertia = max(inertia - moment**2 / energy, 1e-6 * geometry.edge_slope**2 * energy)
        late = -(tilted / whole).imag * energy / inertia
        late = max(-1.0, min(1.0, late * geometry.edge_slope)) / geometry.edge_slope
        delay = self._delay.update(time, late, self._noise / (2 * inertia))
        most = _MOST_CLOCK_ERROR * self._plan.symbol_len
        self._delay.rate = max(-most, min(most, self._delay.rate))
        turned = cmath.phase(whole) + delay * moment / energy
        phase = self._phase.update(time, turned, self._noise / (2 * energy))

        fading = np.minimum(1, _MEMORY / self._weights)
        self._sums = self._sums * fading + sums * phasor(geometry.slopes * delay - phase)
        self._weights = self._weights * fading + weights
        self._estimate_channel()
        return abs(delay) * geometry.edge_slope

    def _chips(self, spectra: Words) -> Words:
        chips = spectra.take(self._layout.bins, axis=1)
        return chips - self._canceller.leakage(spectra) if self._canceller else chips

    def _note_errors(self, errors: Words, freedom: int) -> None:
        self._error_energy += float(np.vdot(errors, errors).real)
        self._error_chips += freedom
        self._noise = max(self._error_energy / self._error_chips, self._signal / _BEST_SNR)

    def _estimate_channel(self) -> None:
        inverse = 1 / self._weights
        noise_ratio = float(inverse.sum()) / len(inverse) / self.snr
        self.channel = self._geometry.denoiser.filter(self._sums * inverse, noise_ratio)
        self._signal = max(float(np.vdot(self.channel, self.channel).real) / len(inverse), TINY)


class _DcEstimate:
    """The mean of a burst after its preamble, if that is more than its data could cause.

    `samples_per_chip` says how many samples of the signal amount to one independent value.
    """

    def __init__(self, start: int, samples_per_chip: float) -> None:
        self._start = self._end = start
        self._samples_per_chip = samples_per_chip
        self._sum, self._energy = 0j, 0.0
        self.value = np.complex64(0)

    def extend(self, history: History, end: int) -> None:
        if end <= self._end:
            return
        samples: Samples = history.span(self._end, end - self._end)
        self._end = end
        self._sum += complex(samples.sum())
        self._energy += float(np.vdot(samples, samples).real)
        count = end - self._start
        mean = self._sum / count
        chance = (self._energy / count - abs(mean) ** 2) * self._samples_per_chip / count
        self.value = np.complex64(mean if abs(mean) ** 2 > 12 * chance else 0)
