"""Wiener filtering of a channel estimate, from the knowledge that echoes are short."""

import numpy as np
import scipy.linalg

from ..codes.base import Words
from .dsp import TINY
from .layout import Layout

# Shares of the channel's power expected just outside the usable prefix, and with any delay at all.
_JUST_OUTSIDE = 0.01
_ANYWHERE = 1e-4


class Denoiser:
    """Filters the gains of a symbol's chips, for paths centred on a delay of `centre` samples.

    Attributes:
        freedom: About how many independent gains such a channel has.
    """

    def __init__(self, layout: Layout, centre: int) -> None:
        plan, carriers = layout.plan, layout.carriers
        resolution = plan.fft_len / (np.ptp(carriers) + 1)
        half_span = (plan.cp_len - plan.taper) / 2 + 0.5
        steps = int(np.ceil(3 * half_span / resolution))
        delays = np.arange(-2 * steps, 2 * steps + 1) * (half_span / steps)
        shares = np.where(np.abs(delays) <= half_span, 1, _JUST_OUTSIDE)
        paths = np.exp(-2j * np.pi * carriers[:, None] * (centre + delays) / plan.fft_len)
        basis, strengths, _ = scipy.linalg.svd(
            paths * np.sqrt(shares / shares.sum()), full_matrices=False
        )
        kept = strengths**2 > _ANYWHERE
        self._basis = np.ascontiguousarray(basis[:, kept], np.complex64)
        self._adjoint = np.ascontiguousarray(self._basis.conj().T)
        self._variances = (strengths[kept] ** 2 + _ANYWHERE).astype(np.float32)
        self.freedom = max(1, int(np.count_nonzero(self._variances > 0.2)))

    def explained(self, gains: Words) -> float:
        """The energy of the part of `gains` that short echoes account for."""
        part = np.einsum("dk,k->d", self._adjoint[: self.freedom], gains)
        return float(np.vdot(part, part).real)

    def filter(self, gains: Words, noise_ratio: float) -> Words:
        """`noise_ratio` is the variance of each gain's error, over the channel's mean power."""
        noise_ratio = max(noise_ratio, TINY)
        rest = _ANYWHERE / (_ANYWHERE + noise_ratio)
        shrink = self._variances / (self._variances + noise_ratio) - rest
        # einsum, since BLAS would wake its threads for products this small.
        parts = shrink * np.einsum("dk,k->d", self._adjoint, gains)
        return np.einsum("kd,d->k", self._basis, parts) + rest * gains
