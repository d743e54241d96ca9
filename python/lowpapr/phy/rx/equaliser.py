"""One burst's samples to chips: windows, DC, interference, and the tracker's corrections."""

import math

import numpy as np
import scipy.fft

from ...codes.base import Words
from ...kernels.tracker import ChannelModel, Tracker, moments
from ..preamble import Preamble
from .acquisition import Sync
from .history import History
from .interference import Canceller, InterferenceWatch

# Shares of a channel's power expected just outside the usable prefix, and with any delay at all.
_JUST_OUTSIDE = 0.01
_ANYWHERE = 1e-4
# So many neighbouring carriers are denoised together. More would gain little and start slowly.
_GROUP = 256


class Geometry:
    """What the equalisers of all bursts on one plan share.

    A symbol's window starts `early` samples before the end of its prefix, so that paths on both
    sides of the centre stay inside the symbol.
    """

    def __init__(self, preamble: Preamble, header_symbols: int) -> None:
        self.header_symbols = header_symbols
        self.preamble, plan = preamble, preamble.plan
        self.early = (plan.cp_len - plan.taper + 1) // 2
        self.periods = (preamble.length - plan.cp_len) // plan.fft_len
        self.watch = InterferenceWatch(preamble)
        self.model = _channel_model(preamble, self.early)


class Equaliser:
    """Symbols count from the header's first.

    Attributes:
        tracker: The burst's channel, phase and timing.
    """

    def __init__(self, geometry: Geometry, history: History, sync: Sync) -> None:
        self._geometry, self._history, self._preamble = geometry, history, geometry.preamble
        self._plan = plan = geometry.preamble.plan
        header_start = sync.centre + self._preamble.length
        self._origin = header_start + plan.cp_len - geometry.early
        self._dc = _DcEstimate(header_start, plan.symbol_len / len(self._preamble.band.bins))
        self._canceller: Canceller | None = None
        self._offset = sync.offset
        self.tracker = Tracker(geometry.model, sync.offset)

    def span(self, first: int, count: int) -> tuple[int, int]:
        """Where the windows of these symbols start and end."""
        plan = self._plan
        start = self._origin + first * plan.symbol_len
        late = self.tracker.delay(first + (count - 1) / 2)
        start += round(late) if math.isfinite(late) else 0
        return start, start + (count - 1) * plan.symbol_len + plan.fft_len

    def train(self, deviations: float = 0) -> bool:
        """Learn from the preamble, once the header's samples are in. False if it is none.

        The frequency is taken to lie `deviations` standard deviations above its estimate.
        """
        size, count = self._plan.fft_len, self._geometry.periods
        position = -self._plan.cp_len - count * size
        self.tracker = Tracker(self._geometry.model, self._offset)
        self._dc.extend(self._history, self.span(0, self._geometry.header_symbols)[1])
        samples = self._history.span(self._origin + position, count * size)
        spectra = scipy.fft.fft(self.tracker.derotate(samples, size, self._dc.value))
        found = self.tracker.train(spectra, position, deviations)
        if not self._canceller and self._geometry.watch.suspects(spectra, faint=found):
            self._canceller = self._geometry.watch.canceller(samples - self._dc.value, self._offset)
        if self._canceller:
            return self.tracker.train(self._canceller.clean(spectra), position, deviations)
        return found

    def observe(self, first: int, count: int) -> Words:
        """The chips ``(count, chips)`` of some symbols, changed only by the channel and noise."""
        start, end = self.span(first, count)
        self._dc.extend(self._history, end)
        samples = self._history.span(start, end - start)
        windows = self.tracker.derotate(samples, self._plan.symbol_len, self._dc.value)
        spectra = scipy.fft.fft(windows, overwrite_x=True)
        if self._canceller:
            spectra = self._canceller.clean(spectra)
        return self.tracker.equalise(spectra, first, start - self._origin)


class _DcEstimate:
    """The mean of a burst after its preamble, if that is more than its data could cause.

    `samples_per_chip` says how many samples of the signal amount to one independent value.
    """

    def __init__(self, start: int, samples_per_chip: float) -> None:
        self._start = self._end = start
        self._samples_per_chip = samples_per_chip
        self._sum, self._energy = 0j, 0.0
        self.value = 0j

    def extend(self, history: History, end: int) -> None:
        if end <= self._end:
            return
        total, energy = moments(history.span(self._end, end - self._end))
        self._end = end
        self._sum += total
        self._energy += energy
        count = end - self._start
        mean = self._sum / count
        chance = (self._energy / count - abs(mean) ** 2) * self._samples_per_chip / count
        self.value = mean if abs(mean) ** 2 > 12 * chance else 0j


def _channel_model(preamble: Preamble, centre: int) -> ChannelModel:
    """The prior of the Wiener filter that denoises the channel: echoes lie within the prefix."""
    plan, carriers = preamble.plan, preamble.band.carriers
    half_span = (plan.cp_len - plan.taper) / 2 + 0.5
    rows, strengths = [], []
    for group in np.array_split(np.argsort(carriers), math.ceil(len(carriers) / _GROUP)):
        steps = math.ceil(3 * half_span * (np.ptp(carriers[group]) + 1) / plan.fft_len)
        delays = np.arange(-2 * steps, 2 * steps + 1) * (half_span / steps)
        shares = np.where(np.abs(delays) <= half_span, 1, _JUST_OUTSIDE)
        paths = np.exp(-2j * np.pi * carriers[group, None] * (centre + delays) / plan.fft_len)
        sizes, shapes = np.linalg.eigh((paths * (shares / shares.sum())) @ paths.conj().T)
        kept = sizes > _ANYWHERE
        rows.append(np.zeros((kept.sum(), len(carriers)), np.complex64))
        rows[-1][:, group] = shapes[:, kept].T
        strengths.append(sizes[kept])
    variances = np.concatenate(strengths) + _ANYWHERE
    order = np.argsort(-variances)
    basis = np.concatenate(rows)[order]
    return ChannelModel(
        plan.fft_len, plan.symbol_len, carriers, preamble.chips, basis, variances[order], _ANYWHERE
    )
