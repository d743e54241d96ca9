"""Branches whose gains are still to be found, as the columns of a least-squares problem."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp import Samples
from .branches import Branch, Branches, spline_weights

_GRID = 4096  # steps of amplitude; taking the nearest errs by under −75 dB
# The measured amplifiers were sampled at 4 and 5 times their signals' bandwidth. From twice that
# on, delays step by several samples, so that they span the same share of a symbol. The
# longest then still lies within a segment's margin.
_SAMPLES_A_STEP = 5


class Term(NamedTuple):
    """A branch with `knots` unknown gains."""

    signal_delay: int
    envelope_delay: int
    knots: int

    def stretched(self, step: int) -> "Term":
        return Term(self.signal_delay * step, self.envelope_delay * step, self.knots)


def delay_step(bandwidth: float) -> int:
    """The samples between neighbouring delays, for a signal of so many cycles a sample."""
    return min(max(int(1 / (_SAMPLES_A_STEP * bandwidth)), 1), 4)


class Basis:
    """The output of `terms` is ``gains @ basis.rows(x)``, for one vector of all their gains."""

    def __init__(self, terms: Iterable[Term], highest_input: float) -> None:
        self.terms, self.highest_input = list(terms), highest_input
        ends = np.cumsum([term.knots for term in self.terms])
        self.size = int(ends[-1])
        self.slices = {
            t: slice(end - t.knots, end) for t, end in zip(self.terms, ends, strict=True)
        }
        bends = np.diff(np.eye(self.terms[0].knots), 2, axis=0)
        self._bends = bends.T @ bends
        grid = np.linspace(0, 1, _GRID + 1)
        self._weights = {
            knots: spline_weights(knots, grid).T.astype(np.float32)
            for knots in {term.knots for term in self.terms}
        }

    def rows(self, period: Samples) -> Samples:
        """The output that each gain makes of a periodic signal, with the shape (gains, samples)."""
        shares = np.abs(period) / np.float32(self.highest_input)
        signal = period / np.maximum(shares, 1)
        steps = np.rint(np.minimum(shares, 1) * _GRID).astype(np.intp)
        weights = {knots: table[:, steps] for knots, table in self._weights.items()}
        rows = np.empty((self.size, len(period)), np.complex64)
        for term, place in self.slices.items():
            envelope = np.roll(weights[term.knots], term.envelope_delay, axis=1)
            np.multiply(np.roll(signal, term.signal_delay), envelope, out=rows[place])
        return rows

    def indices(self, terms: Iterable[Term]) -> NDArray[np.intp]:
        return np.r_[tuple(self.slices[term] for term in terms)]

    def penalty(self, smoothing: float, shrinking: float) -> NDArray[np.float64]:
        """The matrix of a cost on the bends of the first term, and on the size of all others.

        Where samples are few, as near the peak, the gain then runs on straight, with no memory.
        """
        matrix = np.diag(np.full(self.size, shrinking))
        first = self.slices[self.terms[0]]
        matrix[first, first] = smoothing * self._bends
        return matrix

    def branches(self, gains: NDArray[np.complexfloating]) -> Branches:
        """The system with these gains. Terms whose gains are all 0 are left out."""
        branches = (
            Branch(term.signal_delay, term.envelope_delay, tuple(gains[place].tolist()))
            for term, place in self.slices.items()
            if gains[place].any()
        )
        return Branches(tuple(branches), self.highest_input)
