"""What the readers of all bursts with one preamble share."""

import math

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Words
from ...kernels.burst_reader import BurstModel
from ..preamble import Preamble
from .interference import LeakagePredictor

# Shares of a channel's power expected just outside the usable prefix, and with any delay at all.
_JUST_OUTSIDE = 0.01
_ANYWHERE = 1e-4
# So many neighbouring subcarriers are filtered together. More would gain little and start slowly.
_GROUP = 256


class ReaderModel:
    """The timing of a burst's FFT windows, and the prior of its channel.

    A symbol's window starts `early` samples before the end of its prefix, so that paths on both
    sides of the centre stay inside the symbol.

    Args:
        distortion: The error that a peak limiter may have left in the preamble, over its power.

    Attributes:
        first_sample: The first that a reader needs, counted from the burst's first.
    """

    def __init__(self, preamble: Preamble, distortion: float = 0.0) -> None:
        self.preamble, plan = preamble, preamble.plan
        self.early = (plan.cp_len - plan.taper + 1) // 2
        periods = (preamble.length - plan.cp_len) // plan.fft_len
        self.first_sample = preamble.length - self.early - periods * plan.fft_len
        self.leakage = LeakagePredictor(preamble)
        self.kernel = BurstModel(
            plan.fft_len,
            plan.cp_len,
            preamble.band.carriers,
            preamble.chips,
            periods,
            distortion,
            self.leakage.empty_bins,
            *self._channel_prior(),
            _ANYWHERE,
        )

    def channel(self, gains: Words) -> Words:
        """A reader's gains by rising subcarrier, as the amplitude that each has in the samples."""
        band = self.preamble.band
        turns = np.exp(2j * np.pi * band.carriers * self.early / band.fft_len) / band.fft_len
        return (gains * turns)[np.argsort(band.carriers)].astype(np.complex64)

    def _channel_prior(self) -> tuple[Words, NDArray[np.float64]]:
        """The eigenvectors and eigenvalues of the covariance of echoes within the prefix."""
        plan, carriers = self.preamble.plan, self.preamble.band.carriers
        half_span = (plan.cp_len - plan.taper) / 2 + 0.5
        rows, strengths = [], []
        for group in np.array_split(np.argsort(carriers), math.ceil(len(carriers) / _GROUP)):
            steps = math.ceil(3 * half_span * (np.ptp(carriers[group]) + 1) / plan.fft_len)
            delays = np.arange(-2 * steps, 2 * steps + 1) * (half_span / steps)
            shares = np.where(np.abs(delays) <= half_span, 1, _JUST_OUTSIDE)
            turns = carriers[group, None] * (self.early + delays) / plan.fft_len
            paths = np.exp(-2j * np.pi * turns)
            sizes, shapes = np.linalg.eigh((paths * (shares / shares.sum())) @ paths.conj().T)
            kept = sizes > _ANYWHERE
            rows.append(np.zeros((kept.sum(), len(carriers)), np.complex64))
            rows[-1][:, group] = shapes[:, kept].T
            strengths.append(sizes[kept])
        variances = np.concatenate(strengths) + _ANYWHERE
        order = np.argsort(-variances)
        return np.concatenate(rows)[order], variances[order]
