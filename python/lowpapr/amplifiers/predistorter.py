"""The predistorter of an amplifier's model.

A predistorter takes the output that is wanted, as a share of the amplifier's highest, and gives
the input that makes it. Without memory it is the inverse of the AM/AM and AM/PM curves. With
memory that inverse is the start for direct learning: Gauss-Newton steps on the error at the
model's output, in which the adjacent channels weigh more than the signal's own.
"""

import functools
from dataclasses import replace

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..channel.amplifier import Amplifier
from ..dsp import Samples, power_of
from .basis import Basis, Term, delay_step
from .branches import TABLE_POINTS, Branch, Branches, spline_weights
from .measured import MeasuredAmplifier
from .stimulus import band_noise, in_band

FULL_SCALE = 127 / 128  # the most that an 8-bit converter takes

_FORMULA_INPUT = 2.0  # Saleh's model peaks here, and Rapp's is within 0.2 dB from a smoothness of 2
_TERMS = [
    Term(0, 0, 13),
    *(Term(m, m, 1) for m in range(-4, 7) if abs(m) > 1),
    *(Term(m, m + lag, 4) for m in range(-1, 3) for lag in range(-1, 2) if m or lag),
    *(Term(m, 0, 4) for m in (-2, 2, 3)),
]
# Each row of the stimulus: its rounds of flattening, and its peak.
_STIMULUS = ((12, 1.0), (11, 0.92), (10, 0.8), (2, 0.95), (0, 0.95), (1, 0.4))
_PERIOD = 1024
_IN_BAND_WEIGHT = 0.3  # in amplitude
_SMOOTHING, _SHRINKING = 1e-5, 1e-5
_STEPS = 4
_NUDGE = 1e-2  # of a gain, by which its derivative is taken


def predistorter_of(amplifier: Amplifier | MeasuredAmplifier) -> Branches:
    """What to put before this amplifier. It runs at the model's rate, in the model's band.

    The output never passes the highest input that was measured, nor `FULL_SCALE`. A formula has
    neither, and is driven at most 6 dB past its saturation.
    """
    if isinstance(amplifier, Amplifier):
        amplitudes = np.linspace(0, _FORMULA_INPUT, 8 * TABLE_POINTS)
        return _inverse(amplitudes, amplifier(amplitudes), _FORMULA_INPUT)
    return _designed(amplifier)


@functools.lru_cache(maxsize=8)
def _designed(amplifier: MeasuredAmplifier) -> Branches:
    amplitudes, gains = amplifier.curve()
    limit = min(amplifier.highest_input, FULL_SCALE)
    static = _inverse(amplitudes, amplitudes * gains, limit)
    return _learnt_directly(amplifier, static) if amplifier.has_memory else static


def _inverse(
    amplitudes: NDArray[np.float64], outputs: NDArray[np.complexfloating], limit: float
) -> Branches:
    """The inverse of a curve that starts at 0. Where the output falls, the lower input is taken."""
    levels = np.abs(outputs)
    rising = np.append(True, levels[1:] > np.maximum.accumulate(levels)[:-1])
    wanted = np.linspace(0, levels.max(), TABLE_POINTS)[1:]
    inputs = np.interp(wanted, levels[rising], amplitudes[rising])
    turns = np.interp(inputs, amplitudes[1:], np.unwrap(np.angle(outputs[1:])))
    gains = (inputs / wanted * np.exp(-1j * turns)).tolist()
    return Branches((Branch(0, 0, (gains[0], *gains)),), float(levels.max()), limit)


def _learnt_directly(amplifier: MeasuredAmplifier, static: Branches) -> Branches:
    step, limit = delay_step(amplifier.bandwidth), static.highest_output
    basis = Basis((term.stretched(step) for term in _TERMS), static.highest_input)
    period = _PERIOD * step
    wanted = np.vstack([top * band_noise(1, period, amplifier.band, n) for n, top in _STIMULUS])
    rows = np.stack([basis.rows(row) for row in wanted], axis=1)
    weights = np.where(in_band(period, amplifier.band), _IN_BAND_WEIGHT, 1)
    weights = (weights / np.sqrt(wanted.size * power_of(wanted).sum(1))[:, None]).astype(np.float32)

    def errors(drive: Samples) -> NDArray[np.float32]:
        """The weighted spectrum of the error, as real numbers."""
        drive = drive / np.maximum(np.abs(drive) / limit, 1)
        spectra = scipy.fft.fft(amplifier(drive) - wanted) * weights
        return spectra.view(np.float32).ravel()

    # The gains' real and imaginary parts are separate unknowns: no amplifier is analytic.
    penalty = np.kron(basis.penalty(_SMOOTHING, _SHRINKING), np.eye(2))
    gains = np.zeros(basis.size, complex)
    shares = np.linspace(0, 0.95, 64)
    start = static.mean_gains(shares * static.highest_input)
    main = basis.terms[0]
    gains[basis.slices[main]] = np.linalg.lstsq(spline_weights(main.knots, shares), start, None)[0]

    def drive_of(gains: NDArray[np.complex128]) -> Samples:
        return np.tensordot(gains.astype(np.complex64), rows, 1)

    def cost(gains: NDArray[np.complex128]) -> float:
        parts = gains.view(float)
        return float(np.sum(errors(drive_of(gains)) ** 2) + parts @ penalty @ parts)

    for _ in range(_STEPS):
        drive = drive_of(gains)
        error = errors(drive)
        nudged = [errors(drive + row * nudge) for row in rows for nudge in (_NUDGE, _NUDGE * 1j)]
        slopes = (np.array(nudged) - error) / np.float32(_NUDGE)
        descent = -(slopes @ error + penalty @ gains.view(float))
        change = np.linalg.solve(slopes @ slopes.T + penalty, descent).view(complex)
        gains = min((gains + share * change for share in (1, 0.5, 0.25, 0)), key=cost)
    return replace(basis.branches(gains), highest_output=limit)
