"""Choosing and fitting branches by least squares, on segments whose input and output line up."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import cherk

from ..dsp import power_of
from .basis import Basis, Term, delay_step
from .branches import Branches, Samples

# A segment's first and last samples only lead in and out of filters, and are not fitted.
SEGMENT, MARGIN = 2048, 96
INNER = np.s_[..., MARGIN:-MARGIN]

_HELD_OUT = np.s_[2::4]  # of the segments, by falling peak: the highest peaks are learnt from
# The delays cover what the measured GaN amplifier needs, whose filter has an echo at 20 samples.
_STATIC = Term(0, 0, 17)
_FILTER = [Term(m, m, 1) for m in range(-12, 23) if m]
_MEMORY = [Term(m, m + lag, 3) for m in range(-2, 5) for lag in range(-3, 4) if m or lag]
_MOST_MEMORY_TERMS = 16
# Each is tried, as a share of the input's energy.
_SMOOTHINGS, _SHRINKINGS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5), (3e-3, 1e-3, 3e-4, 1e-4, 1e-5)
# A signal shows the filter only in its own band, and weak shrinking lets it run wild outside, where
# a predistorted signal reaches. So shrinking may add this much error. On the measured GaN that
# costs 0.2 dB of NMSE, and gains 4 dB of predistorted power over a shrinking of 1e-5.
_SHRINKING_ERROR_DB = -52
# A change must lower the held-out error by the energy of so many samples' errors. A needless
# term changes it by about 1 for each of its gains.
_SIGNIFICANT_SAMPLES = 10
_MEMORY_WORTH_DB = 0.05


class Fit(NamedTuple):
    """A system, and its error's power over the output's on the held-out segments."""

    branches: Branches
    nmse: float


class _Choice(NamedTuple):
    terms: list[Term]
    smoothing: float = 1e-3
    shrinking: float = 3e-4


class Regression:
    """The normal equations of all candidate models, for one input and any number of outputs.

    Args:
        sent: The input, with the shape (segments, `SEGMENT`). It needs at least four segments.
        bandwidth: Of the input, in cycles a sample.
        advance: Called for each segment that is worked through, here and in `fit`.
    """

    def __init__(
        self, sent: Samples, bandwidth: float, advance: Callable[[], object] = lambda: None
    ) -> None:
        self._sent, self._advance = sent, advance
        peaks = np.abs(sent[INNER]).max(axis=1)
        self.held_out = np.zeros(len(sent), bool)
        self.held_out[np.argsort(-peaks)[_HELD_OUT]] = True
        step = delay_step(bandwidth)
        self._filter = [term.stretched(step) for term in _FILTER]
        self._memory = [term.stretched(step) for term in _MEMORY]
        self._basis = Basis([_STATIC, *self._filter, *self._memory], float(peaks.max()))
        self._energy = float(power_of(sent[~self.held_out][INNER]).sum(dtype=np.float64))
        self._grams = np.zeros((2, self._basis.size, self._basis.size), complex)
        for segment, held_out in zip(sent, self.held_out, strict=True):
            upper = cherk(1, self._basis.rows(segment)[INNER].T, trans=2)
            self._grams[int(held_out)] += upper + np.triu(upper, 1).conj().T
            advance()

    def fit(self, heard: Samples, memory: bool = True) -> Fit:
        """The model that does best on the held-out segments, with memory only if that helps."""
        self._sums = np.zeros((2, self._basis.size), complex)
        for segment, output, held_out in zip(self._sent, heard, self.held_out, strict=True):
            products = self._basis.rows(segment)[INNER] @ output[INNER].conj()
            self._sums[int(held_out)] += products.conj()
            self._advance()
        wanted = heard[self.held_out][INNER]
        self._wanted_energy = float(power_of(wanted).sum(dtype=np.float64))
        self._significant = 1 - _SIGNIFICANT_SAMPLES / wanted.size
        choice = self._tuned([_STATIC])
        if memory:
            larger = self._tuned(self._grown([_STATIC, *self._filter]))
            if self._error(larger) < self._error(choice) * 10 ** (-_MEMORY_WORTH_DB / 10):
                choice = larger
        branches = self._basis.branches(self._solve(choice))
        errors = branches(self._sent[self.held_out])[INNER] - wanted
        return Fit(branches, float(power_of(errors).sum(dtype=np.float64)) / self._wanted_energy)

    def _grown(self, terms: list[Term]) -> list[Term]:
        """Add the terms of nonlinear memory that help most, one by one."""
        error = self._error(_Choice(terms))
        for _ in range(_MOST_MEMORY_TERMS):
            errors = {t: self._error(_Choice([*terms, t])) for t in self._memory if t not in terms}
            best = min(errors, key=errors.__getitem__)
            if errors[best] > self._significant * error:
                break
            terms, error = [*terms, best], errors[best]
        return terms

    def _tuned(self, terms: list[Term]) -> _Choice:
        """The strongest penalties that cost next to nothing."""
        choices = [_Choice(terms, smoothing) for smoothing in _SMOOTHINGS]
        errors = np.array([self._error(choice) for choice in choices])
        smooth = choices[np.argmax(errors * self._significant <= errors.min())]
        choices = [smooth._replace(shrinking=shrinking) for shrinking in _SHRINKINGS]
        errors = np.array([self._error(choice) for choice in choices])
        allowance = self._wanted_energy * 10 ** (_SHRINKING_ERROR_DB / 10)
        return choices[np.argmax(errors <= errors.min() + allowance)]

    def _error(self, choice: _Choice) -> float:
        """Its energy on the held-out segments, or that of single precision's rounding."""
        gains = self._solve(choice)
        saved = np.vdot(gains, 2 * self._sums[1] - self._grams[1] @ gains).real
        return max(self._wanted_energy - float(saved), 1e-6 * self._wanted_energy)

    def _solve(self, choice: _Choice) -> NDArray[np.complex128]:
        used = self._basis.indices(choice.terms)
        pairs = np.ix_(used, used)
        penalty = self._basis.penalty(choice.smoothing, choice.shrinking)[pairs]
        matrix = self._grams[0][pairs] + self._energy * penalty
        gains = np.zeros(self._basis.size, complex)
        gains[used] = np.linalg.solve(matrix, self._sums[0][used])
        return gains
