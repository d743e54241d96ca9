"""The receiver's second stage: a candidate's exact timing and frequency, by matched filtering."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .detector import MAX_OFFSET_CARRIERS, Candidate
from .dsp import TINY, phasor, power
from .history import History
from .layout import Layout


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
    """Searches all delays and whole-carrier offsets for the preamble, for many candidates at once.

    Attributes:
        reach: How far from a candidate the search goes, in samples.
        lookahead: Samples that must have come after a candidate's position.
    """

    def __init__(self, layout: Layout) -> None:
        plan = layout.plan
        self._layout, self._period = layout, plan.fft_len
        self._blocks = round(layout.preamble_len / self._period)
        self._tries = max(3, layout.preamble_symbols // 2 | 1)
        self.reach = (self._tries * self._period + 1) // 2
        self.lookahead = self.reach + layout.preamble_len
        most = min(MAX_OFFSET_CARRIERS, (self._period - 1) // 2)
        self._shifts = np.arange(-most, most + 1)
        self._shifted_bins = (np.arange(self._period) + self._shifts[:, None]) % self._period
        self._preamble = layout.spectra(layout.preamble[None])[0]

        # A path is harmless within half the usable prefix of the centre. Of equally harmless
        # centres, the slight curvature prefers the middle.
        distance = np.abs(scipy.fft.fftfreq(self._period, 1 / self._period))
        self._half_span = half_span = (plan.cp_len - plan.taper) / 2
        outside = np.maximum(distance - half_span, 0) / max(half_span, 2)
        worth = np.maximum(1 - outside - 0.05 * (distance / (half_span + 1)) ** 2, 0)
        self._worth = worth.astype(np.float32)
        self._worth_spectrum = scipy.fft.rfft(self._worth)

        # The share of a response that must lie near its centre: well above noise's, towards the
        # share that a single clean path has.
        clean = power(scipy.fft.ifft(power(self._preamble)))
        ideal, chance = clean @ worth / clean.sum(), worth.mean()
        chips = len(layout.bins)
        margin = min(0.45, (3.5 * np.sqrt(chance * chips) + 8) / chips)
        self._least_share = chance + margin * (ideal - chance)

    def refine(self, history: History, candidates: Sequence[Candidate]) -> list[Sync]:
        """The best fit for each candidate, leaving out those that are plainly no preamble."""
        period = self._period
        positions, fractions = map(np.array, zip(*candidates, strict=True))
        folded = self._fold(history, positions, fractions)
        responses = scipy.fft.ifft(
            folded[:, self._shifted_bins] * self._preamble.conj(), overwrite_x=True
        )
        profiles = power(responses)
        captured = scipy.fft.irfft(scipy.fft.rfft(profiles) * self._worth_spectrum, period)
        shifts, delays = np.divmod(captured.reshape(len(folded), -1).argmax(axis=1), period)

        rows = np.arange(len(folded))
        shares = captured[rows, shifts, delays] / (profiles[rows, shifts].sum(axis=1) + TINY)
        rows = rows[shares > self._least_share]
        if not len(rows):
            return []
        shifts, delays = shifts[rows], delays[rows]
        near = self._worth[(np.arange(period) - delays[:, None]) % period]
        paths = responses[rows, shifts] * near
        strongest = (power(paths).argmax(axis=1) - delays + period // 2) % period - period // 2
        offsets = self._shifts[shifts] + fractions[rows]
        centres = self._choose_period(history, positions[rows], delays, offsets, paths)
        return list(map(Sync, (centres + strongest).tolist(), centres.tolist(), offsets.tolist()))

    def _fold(
        self, history: History, positions: NDArray[np.int64], fractions: NDArray[np.float64]
    ) -> NDArray[np.complex64]:
        """The spectrum of the preamble's periods added up, ``(candidates, bins)``."""
        period = self._period
        blocks = history.gather(positions, self._blocks * period).reshape(-1, self._blocks, period)
        blocks -= blocks.mean(axis=-1, keepdims=True)
        # A block may hold the end of a far stronger burst.
        blocks /= np.sqrt(power(blocks).mean(axis=-1, keepdims=True) + TINY)
        time = np.arange(self._blocks * period).reshape(self._blocks, period) / period
        blocks *= phasor(-2 * np.pi * fractions[:, None, None] * time)
        spectra = scipy.fft.fft(blocks.sum(axis=1), overwrite_x=True)
        # No interferer may count for much more than a carrier.
        size = np.abs(spectra)
        rank = period - len(self._layout.bins) // 2
        ceiling = 1.5 * np.partition(size, rank, axis=1)[:, rank, None]
        return spectra * (ceiling / np.maximum(size, ceiling + TINY))

    def _choose_period(
        self,
        history: History,
        positions: NDArray[np.int64],
        delays: NDArray[np.int64],
        offsets: NDArray[np.float64],
        paths: NDArray[np.complex64],
    ) -> NDArray[np.int64]:
        """The delay is known modulo a period. Find the start from which all the preamble fits."""
        period, length = self._period, self._layout.preamble_len
        earliest = (delays - length + self.reach) % period - self.reach
        starts = (positions + earliest)[:, None] + period * np.arange(self._tries)
        windows = history.gather(starts, length)
        windows -= windows.mean(axis=-1, keepdims=True)

        waves = scipy.fft.ifft(scipy.fft.fft(paths) * self._preamble)
        time = np.arange(length)
        expected = np.take_along_axis(waves, (earliest[:, None] + time) % period, axis=1)
        expected *= phasor(2 * np.pi / period * offsets[:, None] * time)
        match = power(np.einsum("ctn,cn->ct", windows, expected.conj()))
        parts = windows.view(np.float32)
        fit = match / (np.einsum("ctn,ctn->ct", parts, parts) + TINY)
        return starts[np.arange(len(starts)), fit.argmax(axis=1)]
