"""Looking for a preamble at every frequency of a radio's band at once.

A preamble repeats one word, so its spectrum is a comb of lines with known phases. A delay turns
those phases in proportion to frequency, and so leaves the step from one line to the next the same
for all lines. The scan correlates each short spectrum's steps with the preamble's, along frequency.
It uses only the phase of each bin, so a foreign signal spoils the bins that it covers and no
others, however strong it is, and the score of noise does not depend on its level or its colour.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..dsp import Samples, power_of
from ..spectrum.tuning import Tuning
from .conversion import swap_iq
from .preamble import Preamble


class Sighting(NamedTuple):
    """What may be a preamble.

    Attributes:
        score: Up to `PreambleScan.pairs`. In noise it is exponential with a mean of 1.
        position: Where it begins in the stream, to within half its length.
    """

    score: float
    position: int
    shift_hz: float


class PreambleScan:
    """Scans a stream of a radio's samples, in frames as long as the preamble that overlap by half.

    Attributes:
        pairs: The steps of phase that are compared.
    """

    def __init__(self, preamble: Preamble, tuning: Tuning) -> None:
        plan, carriers = preamble.plan, np.asarray(preamble.band.carriers)
        period = plan.fft_len * float(tuning.ratio)
        periods = round(preamble.length / plan.fft_len)
        self.frame_len = size = scipy.fft.next_fast_len(round(periods * period))
        self._tuning, self._window = tuning, np.hanning(size).astype(np.float32)

        chips = dict(zip(carriers.tolist(), preamble.chips.tolist(), strict=True))
        gap = int(np.bincount(np.diff(np.sort(carriers))).argmax())
        lower = [k for k in chips if k + gap in chips]
        steps = np.zeros(size, np.complex64)
        for k in lower:
            steps[round(k * size / period)] = np.exp(1j * np.angle(chips[k + gap] / chips[k]))
        self.pairs, self._gap_bins = len(lower), round(gap * size / period)
        self._template = scipy.fft.fft(steps).conj() / np.float32(self.pairs**0.5)
        self._rest, self._position = np.empty(0, np.complex64), 0

    def push(self, samples: Samples, least_score: float) -> list[Sighting]:
        """The best frequency of each frame that these samples complete, if it scores enough."""
        size, hop = self.frame_len, self.frame_len // 2
        run = np.concatenate([self._rest, swap_iq(samples) if self._tuning.swap_iq else samples])
        count = max((len(run) - size) // hop + 1, 0)
        first, self._rest = self._position, run[count * hop :]
        self._position += count * hop
        if not count:
            return []
        scores = self._scores(np.lib.stride_tricks.sliding_window_view(run, size)[::hop])
        bins = scores.argmax(axis=1)
        best = scores[np.arange(count), bins]
        shifts_hz = ((bins / size + 0.5) % 1 - 0.5) * self._tuning.radio_rate_hz
        return [
            Sighting(float(best[frame]), first + frame * hop, float(shifts_hz[frame]))
            for frame in np.flatnonzero(best >= least_score).tolist()
        ]

    def _scores(self, frames: Samples) -> np.ndarray:
        """``(frames, bins)``. A frame with a sample that is not finite scores NaN."""
        with np.errstate(all="ignore"):
            phases = scipy.fft.fft(frames * self._window, overwrite_x=True)
            phases *= 1 / np.sqrt(power_of(phases) + np.finfo(np.float32).tiny)
            steps = np.roll(phases, -self._gap_bins, axis=1)
            steps *= np.conjugate(phases, out=phases)
            spectra = scipy.fft.fft(steps, overwrite_x=True)
            spectra *= self._template
            return power_of(scipy.fft.ifft(spectra, overwrite_x=True))
