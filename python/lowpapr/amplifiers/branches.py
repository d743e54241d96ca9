"""A nonlinear system with memory, which describes both amplifiers and predistorters.

    y[n] = Σ x[n − m]·g(|x[n − l]|), summed over the branches (m, l, g)

This is the generalised memory polynomial (Morgan, Ma, Kim, Zierdt and Pastalan, 2006) with a spline
in place of each polynomial, so that its coefficients are gains which can be read as they stand.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline

from ..dsp import Samples
from ..kernels import branches as kernel

Band = tuple[float, float]  # its edges, in cycles a sample

# The kernel joins so many points of each spline by straight lines, whose error is under −80 dB.
TABLE_POINTS = 257


class Branch(NamedTuple):
    """One term. Delays count samples, and a negative one looks ahead.

    Attributes:
        gains: At equal steps of amplitude from 0 to the highest input; one alone is a constant.
    """

    signal_delay: int
    envelope_delay: int
    gains: tuple[complex, ...]


@dataclass(frozen=True)
class Branches:
    """The sum of some branches. Magnitudes are limited before it and after it.

    >>> echo = Branches((Branch(0, 0, (1, 0.5)), Branch(1, 1, (0.25,))), highest_input=1)
    >>> echo([0.5, 0, 0, 4, 0]).real.tolist()
    [0.375, 0.125, 0.0, 0.5, 0.25]
    """

    branches: tuple[Branch, ...]
    highest_input: float
    highest_output: float = math.inf

    @property
    def reach(self) -> tuple[int, int]:
        """How many samples before and after its own an output depends on."""
        compiled = _compiled(self)
        return compiled.before, compiled.after

    def __call__(self, samples: ArrayLike) -> Samples:
        """Samples of any shape. Each row, along the last axis, is taken as one period."""
        signal = np.asarray(samples, np.complex64)
        if not signal.size:
            return signal
        rows = signal.reshape(-1, signal.shape[-1] if signal.ndim else 1)
        before, after = self.reach
        lead, tail = (
            rows.take(x, 1, mode="wrap") for x in (np.arange(-before, 0), np.arange(after))
        )
        return self.inner(np.hstack([lead, rows, tail])).reshape(signal.shape)

    def tables(self) -> list[tuple[int, int, Samples]]:
        """Each branch's delays, and gains so close together that straight lines may join them."""
        return [
            (
                signal_delay,
                envelope_delay,
                (_table_weights(len(gains)) @ gains).astype(np.complex64),
            )
            for signal_delay, envelope_delay, gains in self.branches
        ]

    def inner(self, rows: Samples) -> Samples:
        """The outputs whose inputs are all there: each row shortens by the `reach`."""
        return _compiled(self).apply(rows)

    def mean_gains(self, amplitudes: ArrayLike, band: Band = (0, 0)) -> NDArray[np.complex128]:
        """The complex gain for a steady tone, averaged over the frequencies of a band."""
        shares, (low, high) = np.asarray(amplitudes) / self.highest_input, band
        terms = [
            np.sinc((high - low) * delay) * (spline_weights(len(gains), shares) @ gains)
            for delay, _, gains in self.shifted(-(low + high) / 2).branches
        ]
        return np.sum(terms, axis=0)

    def scaled(self, factor: complex) -> "Branches":
        return self._times([factor] * len(self.branches))

    def shifted(self, frequency: float) -> "Branches":
        """What does the same to a signal that lies higher by so many cycles a sample."""
        delays = np.array([branch.signal_delay for branch in self.branches])
        return self._times(np.exp(2j * np.pi * frequency * delays).tolist())

    def mirrored(self) -> "Branches":
        """What does the same to a signal whose I and Q have changed places."""
        branches = (b._replace(gains=tuple(g.conjugate() for g in b.gains)) for b in self.branches)
        return replace(self, branches=tuple(branches))

    def _times(self, factors: list[complex]) -> "Branches":
        branches = (
            branch._replace(gains=tuple(complex(gain * factor) for gain in branch.gains))
            for branch, factor in zip(self.branches, factors, strict=True)
        )
        return replace(self, branches=tuple(branches))


def spline_weights(knots: int, shares: NDArray[np.floating]) -> NDArray[np.float64]:
    """The weight of each of a branch's gains, at these shares of the highest input.

    The shape is (shares, knots). The spline is cubic, with not-a-knot ends.
    """
    if knots == 1:
        return np.ones((*shares.shape, 1))
    return CubicSpline(np.linspace(0, 1, knots), np.eye(knots))(shares)


@functools.cache
def _table_weights(knots: int) -> NDArray[np.float64]:
    """`spline_weights` at the points of the kernel's table."""
    return spline_weights(knots, np.linspace(0, 1, TABLE_POINTS if knots > 1 else 1))


@functools.lru_cache(maxsize=32)
def _compiled(system: Branches) -> kernel.Branches:
    delays = np.array([branch[:2] for branch in system.branches], np.int32)
    tables = [table for _, _, table in system.tables()]
    return kernel.Branches(delays, tables, system.highest_input, system.highest_output)
