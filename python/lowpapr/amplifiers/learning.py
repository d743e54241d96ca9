"""From segments to an amplifier's model, or to the reason why they give none.

The alignment needs a model to align against, and the model needs aligned segments. So the two are
improved in turn: first with no memory, which is quick, and then with it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal
from numpy.typing import NDArray

from ..dsp import Samples, power_of
from ..measure.spectrum import Welch
from ..quantities import format_hz
from .alignment import Alignment
from .basis import delay_step
from .branches import Band
from .measured import LEAST_SAMPLES_A_HERTZ, MeasuredAmplifier
from .regression import INNER, Fit, Regression
from .segments import LEAST_SEGMENTS, NotLearnt, Segment
from .stimulus import in_band

WORST_NMSE_DB = -20.0
LEAST_COMPRESSION_DB = 0.5

_STATIC_ROUNDS, _MEMORY_ROUNDS = 5, 2
STEPS = _STATIC_ROUNDS + _MEMORY_ROUNDS + 2  # of progress
_DELAYS = np.linspace(-0.6, 0.6, 13)  # that are tried, in steps of the model's delays
# A segment whose error is so many times the median, both in itself and against its signal, was hit
# by an underrun or by interference.
_OUTLIER = 4
_LEAST_SWING = 0.05  # of the amplitude about its mean; the flattest profile's is over 0.2
_MOST_CLIPPED = 1e-4  # of the samples
# The least share of the predicted distortion's amplitude that is heard beside the band. It is 0.8
# or more for the measured amplifiers, whose memory the prediction leaves out.
_LEAST_SIDEBANDS = 0.4


class Learnt(NamedTuple):
    """A model, and the samples behind it. `heard` is aligned, and scaled as the model's output."""

    amplifier: MeasuredAmplifier
    nmse_without_memory_db: float
    sent: Samples
    heard: Samples


def learn(
    segments: Sequence[Segment], rate_hz: float, advance: Callable[[], object] = lambda: None
) -> Learnt:
    """Raises `NotLearnt`. `advance` is called `STEPS` times."""
    _check_count(len(segments))
    sent = np.array([segment.sent for segment in segments])
    band = _occupied_band(sent)
    _check_envelope(sent)
    _check_rate(band, rate_hz)
    _check_clipping(np.array([segment.heard for segment in segments]))

    alignment = Alignment(segments, band)
    for _ in range(3):  # from a delay that is known only to a sample or two
        alignment.refine(sent)
    regression = Regression(sent, band[1] - band[0], memory=False)
    static = _fit_in_turn(regression, alignment, sent, _STATIC_ROUNDS, advance)
    intact = _intact_segments(alignment.heard, static.branches(sent))
    _check_count(int(intact.sum()))
    alignment.keep(intact)
    sent = sent[intact]

    regression = Regression(sent, band[1] - band[0])
    _fit_in_turn(regression, alignment, sent, _MEMORY_ROUNDS, advance)
    _choose_delay(regression, alignment, delay_step(band[1] - band[0]))
    advance()
    fit = regression.fit(alignment.heard)
    advance()
    _check_error(fit, alignment.heard - fit.branches(sent), band)
    amplifier, factor = MeasuredAmplifier(fit.branches, band, rate_hz).normalised()
    _check_compression(amplifier)
    _check_sidebands(alignment.heard, static.branches(sent), band)
    return Learnt(
        replace(amplifier, nmse_db=round(fit.nmse_db, 2)),
        static.nmse_db,
        sent[INNER].ravel(),
        alignment.heard[INNER].ravel() * np.complex64(factor),
    )


def _fit_in_turn(
    regression: Regression,
    alignment: Alignment,
    sent: Samples,
    rounds: int,
    advance: Callable[[], object],
) -> Fit:
    for _ in range(rounds):
        fit = regression.fit(alignment.heard)
        alignment.refine(fit.branches(sent))
        advance()
    return fit


def _choose_delay(regression: Regression, alignment: Alignment, step: int) -> None:
    """Move all segments by the fraction of a sample with which the model needs least memory.

    Within the band a filter can stand in for any such delay, so the alignment cannot tell them
    apart. Beside the band it cannot, and a delay that is 0.15 off costs 1 dB of predistorted power.
    """
    delays = step * _DELAYS
    costs = regression.costs([alignment.delayed(delay) for delay in delays])
    alignment.finish(float(delays[costs.argmin()]))


def _occupied_band(sent: Samples) -> Band:
    welch = Welch(1024)
    welch.push(sent[INNER].ravel())
    low, high = welch.spectrum().occupied_band()
    return max(low, -0.5), min(high, 0.5)


def _intact_segments(heard: Samples, predicted: Samples) -> NDArray[np.bool_]:
    errors = power_of((heard - predicted)[INNER]).mean(axis=1)
    shares = errors / power_of(predicted[INNER]).mean(axis=1)
    return (errors <= _OUTLIER * np.median(errors)) | (shares <= _OUTLIER * np.median(shares))


def _check_count(count: int) -> None:
    if count < LEAST_SEGMENTS:
        raise NotLearnt(
            "too little of the signal was heard: send more or longer packets, and record them at "
            f"a rate of at least {LEAST_SAMPLES_A_HERTZ} times their bandwidth"
        )


def _check_envelope(sent: Samples) -> None:
    amplitudes = np.abs(sent)
    if np.median(amplitudes.std(axis=1) / amplitudes.mean(axis=1)) < _LEAST_SWING:
        raise NotLearnt(
            "what was sent has a steady amplitude, which shows one point of the amplifier's curve: "
            "send ordinary OFDM, such as the profile uncoded"
        )


def _check_rate(band: Band, rate_hz: float) -> None:
    if LEAST_SAMPLES_A_HERTZ * (width := band[1] - band[0]) > 1:
        least_hz = float(f"{1.02 * LEAST_SAMPLES_A_HERTZ * width * rate_hz:.2g}")
        raise NotLearnt(
            f"the recording is too narrow: the distortion is {LEAST_SAMPLES_A_HERTZ} times as wide "
            f"as the signal, so record at over {format_hz(least_hz)}, and not {format_hz(rate_hz)}"
        )


def _check_clipping(heard: Samples) -> None:
    """A converter clips I and Q apart, so its samples pile up on the sides of a square.

    Those of a saturated amplifier lie on a circle, and have no corners.
    """
    samples, clipped = heard.ravel(), 0
    for part in (samples.real, -samples.real, samples.imag, -samples.imag):
        at_rail = part == part.max()
        below = part[~at_rail]
        piled_up = below.size and at_rail.sum() > max(np.sum(below == below.max()), 2)
        if piled_up and np.abs(samples[at_rail] - samples.mean()).max() > 1.1 * np.ptp(part) / 2:
            clipped += int(at_rail.sum())
    if clipped > _MOST_CLIPPED * samples.size:
        raise NotLearnt(
            f"the receiver clipped {100 * clipped / samples.size:.2g}% of the samples, which would "
            "be learnt as the amplifier's fault: lower its gain, or add an attenuator"
        )


def _check_error(fit: Fit, errors: Samples, band: Band) -> None:
    if fit.nmse_db <= WORST_NMSE_DB:
        return
    figure = f"the best model errs by {fit.nmse_db:.1f} dB, and must reach {WORST_NMSE_DB:g} dB"
    density = power_of(_spectra(errors)).mean(axis=0)
    inside = in_band(len(density), band)
    if density[inside].mean() < 2 * density[~inside].mean():
        raise NotLearnt(f"the recording is too noisy: {figure}. Raise the level at the receiver")
    raise NotLearnt(
        f"the two recordings do not match well enough: {figure}. Check that they are of one "
        "transmission, by cable, with no automatic gain in the receiver"
    )


def _check_compression(amplifier: MeasuredAmplifier) -> None:
    if amplifier.compression_db < LEAST_COMPRESSION_DB:
        raise NotLearnt(
            f"the amplifier never compressed: its gain fell by {amplifier.compression_db:.1f} dB "
            f"up to the highest peak, at {20 * math.log10(amplifier.highest_input):.1f} dBFS, so "
            "its saturation is unknown. Raise the level or the transmitter's gain"
        )


def _check_sidebands(heard: Samples, predicted: Samples, band: Band) -> None:
    """The distortion within the band foretells that beside it, which a filter may have removed."""
    found, wanted = _spectra(heard), _spectra(predicted)
    width, centre = band[1] - band[0], sum(band) / 2
    for middle in (centre - width, centre + width):
        beside = in_band(found.shape[1], (middle - 0.3 * width, middle + 0.3 * width))
        energy = power_of(wanted[:, beside]).sum()
        if abs(np.vdot(wanted[:, beside], found[:, beside])) < _LEAST_SIDEBANDS * energy:
            raise NotLearnt(
                "the recording is too narrow: a filter has taken away the distortion beside the "
                f"signal. Widen the receiver's bandwidth to {LEAST_SAMPLES_A_HERTZ} times the "
                "signal's, around the signal's centre"
            )


def _spectra(segments: Samples) -> Samples:
    inner = segments[INNER]
    return scipy.fft.fft(inner * scipy.signal.get_window("hann", inner.shape[1]).astype(np.float32))
