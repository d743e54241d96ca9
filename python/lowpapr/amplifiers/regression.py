"""Choosing and fitting branches by least squares, on segments whose input and output line up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import cherk

from ..dsp import Samples, power_of
from .basis import Basis, Term, delay_step
from .branches import Branches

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
_SMOOTHINGS, _SHRINKINGS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5), (1e-3, 3e-4, 1e-4, 1e-5)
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
    nmse_db: float


class _Choice(NamedTuple):
    terms: list[Term]
    smoothing: float = 1e-3
    shrinking: float = 3e-4


class Regression:
    """The normal equations of all candidate models, for one input and any number of outputs.

    Args:
        sent: The input, with the shape (segments, `SEGMENT`). It needs at least four segments.
        bandwidth: Of the input, in cycles a sample.
        memory: Whether models with memory are among the candidates.
    """

    def __init__(self, sent: Samples, bandwidth: float, memory: bool = True) -> None:
        self._sent = sent
        peaks = np.abs(sent[INNER]).max(axis=1)
        self._held_out = np.zeros(len(sent), bool)
        self._held_out[np.argsort(-peaks)[_HELD_OUT]] = True
        step = delay_step(bandwidth)
        self._filter = [term.stretched(step) for term in _FILTER if memory]
        self._memory = [term.stretched(step) for term in _MEMORY if memory]
        self._basis = Basis([_STATIC, *self._filter, *self._memory], float(peaks.max()))
        self._energy = float(power_of(sent[~self._held_out][INNER]).sum(dtype=np.float64))
        self._grams = np.zeros((2, self._basis.size, self._basis.size), complex)
        for segment, held_out in zip(sent, self._held_out, strict=True):
            upper = cherk(1, self._basis.rows(segment)[INNER].T, trans=2)
            self._grams[int(held_out)] += upper + np.triu(upper, 1).conj().T

    def fit(self, heard: Samples) -> Fit:
        """The model that does best on the held-out segments, with memory only if that helps."""
        self._sums = self._correlate([heard])[..., 0]
        wanted = heard[self._held_out][INNER]
        self._wanted_energy = float(power_of(wanted).sum(dtype=np.float64))
        self._significant = 1 - _SIGNIFICANT_SAMPLES / wanted.size
        choice = self._tuned([_STATIC])
        if self._memory:
            larger = self._tuned(self._grown([_STATIC, *self._filter]))
            if self._error(larger) < self._error(choice) * 10 ** (-_MEMORY_WORTH_DB / 10):
                choice = larger
        branches = self._basis.branches(self._solve(choice))
        errors = branches(self._sent[self._held_out])[INNER] - wanted
        share = float(power_of(errors).sum(dtype=np.float64)) / self._wanted_energy
        return Fit(branches, 10 * math.log10(max(share, 1e-12)))

    def costs(self, outputs: Sequence[Samples]) -> NDArray[np.float64]:
        """For each output, the error and the penalty of the largest model, over all segments."""
        sums = self._correlate(outputs).sum(axis=0)
        penalty = self._basis.penalty(*_Choice([])[1:])
        gains = np.linalg.solve(self._grams.sum(axis=0) + self._energy * penalty, sums)
        energies = [power_of(output[INNER]).sum(dtype=np.float64) for output in outputs]
        return energies - np.sum(sums.conj() * gains, axis=0).real

    def _correlate(self, outputs: Sequence[Samples]) -> NDArray[np.complex128]:
        """The equations' right-hand sides: (learnt from or held out, gains, outputs)."""
        sums = np.zeros((2, self._basis.size, len(outputs)), complex)
        for index, segment in enumerate(self._sent):
            wanted = np.array([output[index][INNER] for output in outputs])
            products = self._basis.rows(segment)[INNER] @ wanted.conj().T
            sums[int(self._held_out[index])] += products.conj()
        return sums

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
