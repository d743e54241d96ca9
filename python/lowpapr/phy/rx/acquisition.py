"""The receiver's second stage: a candidate's exact frequency and timing, by matched filtering."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from ..preamble import Preamble
from .detector import MAX_OFFSET_CARRIERS, Candidate
from .dsp import TINY, phasor, power
from .history import History

Positions = NDArray[np.int64]
Offsets = NDArray[np.float64]

# An offset that fits this nearly as well as the best is tried too, and the header decides.
_RIVAL = 0.7
_SHORTLIST = 4


class Sync(NamedTuple):
    """Where a burst lies.

    Attributes:
        position: Its first sample, by the strongest path.
        centre: Its first sample, by the middle of all paths.
        offset: Its frequency offset, in carriers.
    """

    position: int
    centre: int
    offset: float


class Acquisition:
    """Searches all whole-carrier offsets and then all delays, for many candidates at once.

    A fit is judged both by its highest peak and by the energy within a prefix of that, which a
    channel of many echoes spreads. Scattered carriers have sidelobes that would mislead the
    second measure, so their timing rests on the peak.

    Attributes:
        reach: How far from a candidate the search goes, in samples.
        lookahead: Samples that must have come after a candidate's position.
    """

    def __init__(self, preamble: Preamble) -> None:
        plan = preamble.plan
        self._period = period = plan.fft_len
        self._chips, self._length = len(preamble.band.bins), preamble.length
        self.reach = max(3 * period // 2, self._length // 3)
        self.lookahead = self.reach + self._length
        most = min(MAX_OFFSET_CARRIERS, (period - 1) // 2)
        self._shifts = np.arange(-most, most + 1)
        self._shifted_bins = (np.arange(period) + self._shifts[:, None]) % period
        spectrum = preamble.band.spectra(preamble.chips[None])[0]
        self._matched = spectrum.conj()
        self._wave = scipy.fft.ifft(spectrum)[np.arange(-self._length, 0) % period]

        # A path is harmless within half the usable prefix of the centre, and worth less beyond.
        # Of equally harmless centres, the slight curvature prefers the middle.
        self._half_span = half_span = (plan.cp_len - plan.taper) // 2
        widest = min(2 * half_span + 1, (period - 1) // 2)
        lags = np.arange(-widest, widest + 1)
        outside = np.maximum(np.abs(lags) - half_span, 0) / (half_span + 2)
        worth = np.maximum(1 - outside - 0.05 * (lags / (half_span + 1)) ** 2, 0)
        clean = power(scipy.fft.ifft(power(spectrum)))
        self._worth = (worth * clean[0] / (clean[lags] @ worth)).astype(np.float32)
        self._compact = clean[lags] @ worth > 0.8 * clean.sum()
        around = np.zeros(period, np.float32)
        around[lags] = self._worth
        self._worth_spectrum = scipy.fft.rfft(around)

        # Near the centre must lie well more of a response than noise puts there.
        ideal, chance = clean[0] / clean.sum(), around.mean()
        freedom = self._chips * worth.sum() / period
        margin = min(0.45, (3.5 * np.sqrt(freedom) + 8) / self._chips)
        self._least_share = chance + margin * (ideal - chance) if self._compact else 0

        # Those sidelobes can also pass a peak that falls between two samples.
        self._size = scipy.fft.next_fast_len(2 * self.reach + self._length, real=True)
        fractions = np.array([0.0] if self._compact else [-0.4, -0.2, 0, 0.2, 0.4])
        self._between = phasor(2 * np.pi * fractions[:, None, None] * scipy.fft.fftfreq(self._size))

    def refine(self, history: History, candidates: Sequence[Candidate]) -> list[Sync]:
        """The best fits for each candidate, leaving out those that are plainly no preamble."""
        positions, fractions = map(np.array, zip(*candidates, strict=True))
        rows, shifts = self._find_shifts(self._fold(history, positions, fractions))
        if not len(rows):
            return []
        offsets = shifts + fractions[rows]
        strongest, centres = self._find_starts(history, positions[rows], offsets)
        return list(map(Sync, strongest.tolist(), centres.tolist(), offsets.tolist()))

    def _fold(
        self, history: History, positions: Positions, fractions: Offsets
    ) -> NDArray[np.complex64]:
        """The spectrum of the preamble's periods added up, ``(candidates, bins)``."""
        period, count = self._period, round(self._length / self._period)
        blocks = history.gather(positions, count * period).reshape(-1, count, period)
        blocks -= blocks.mean(axis=-1, keepdims=True)
        # A block may hold the end of a far stronger burst.
        blocks *= (power(blocks).mean(axis=-1, keepdims=True) + TINY) ** -0.5
        radians = -2 * np.pi * fractions[:, None]
        folded = np.einsum("cbn,cb->cn", blocks, phasor(radians * np.arange(count)))
        spectra = scipy.fft.fft(folded * phasor(radians * np.arange(period) / period))
        # No interferer may count for much more than a carrier.
        size = np.abs(spectra)
        rank = period - self._chips // 2 - 1
        ceiling = 1.5 * np.partition(size, rank, axis=1)[:, rank, None]
        return spectra * (ceiling / np.maximum(size, ceiling + TINY))

    def _find_shifts(self, spectra: NDArray[np.complex64]) -> tuple[Positions, Positions]:
        """The rows of `spectra` that may be a preamble, each with its offset in whole carriers."""
        shifted = spectra.take(self._shifted_bins, axis=1)
        shifted *= self._matched
        profiles = power(scipy.fft.ifft(shifted, overwrite_x=True))
        ranked = np.argsort(-profiles.max(axis=-1), axis=1)[:, :_SHORTLIST]
        profiles = profiles[np.arange(len(spectra))[:, None], ranked]
        near = scipy.fft.irfft(scipy.fft.rfft(profiles) * self._worth_spectrum, self._period)
        captured = near.max(axis=-1)
        scores = captured + profiles.max(axis=-1)
        plausible = captured > self._least_share * profiles.sum(axis=-1)
        rivals = scores > _RIVAL * scores.max(axis=1, keepdims=True)
        kept, places = np.nonzero(plausible & rivals)
        return kept, self._shifts[ranked[kept, places]]

    def _find_starts(
        self, history: History, positions: Positions, offsets: Offsets
    ) -> tuple[Positions, Positions]:
        """Correlate with the whole preamble. Returns the strongest path, and the centre of all."""
        length, lags = self._length, 2 * self.reach + 1
        firsts = positions - self.reach
        segments = history.gather(firsts, lags + length - 1)
        # With no mean of its own the template is blind to DC, and the energies leave DC out too.
        templates = phasor(2 * np.pi / self._period * offsets[:, None] * np.arange(length))
        templates *= self._wave
        templates -= templates.mean(axis=1, keepdims=True)
        products = scipy.fft.fft(segments, self._size) * scipy.fft.fft(templates, self._size).conj()
        correlations = scipy.fft.ifft(products * self._between, overwrite_x=True)
        matches = power(correlations[..., :lags]).max(axis=0)
        energies = _window_sums(power(segments), length)
        spreads = energies - power(_window_sums(segments, length)) / length
        fits = matches / (np.maximum(spreads, 1e-6 * energies.max(axis=1, keepdims=True)) + TINY)

        captured = correlate1d(fits, self._worth, mode="constant")
        strongest = (fits + captured if self._compact else fits).argmax(axis=1)
        around = np.arange(-self._half_span, self._half_span + 1)
        nearby = (strongest[:, None] + around).clip(0, lags - 1)
        rows = np.arange(len(fits))
        centres = nearby[rows, captured[rows[:, None], nearby].argmax(axis=1)]
        return firsts + strongest, firsts + centres


def _window_sums(values: NDArray[np.inexact], length: int) -> NDArray[np.inexact]:
    """The sum of each run of `length` in each row, in double precision."""
    running = np.cumsum(values, axis=1, dtype=np.promote_types(values.dtype, np.float64))
    sums = running[:, length - 1 :].copy()
    sums[:, 1:] -= running[:, :-length]
    return sums
