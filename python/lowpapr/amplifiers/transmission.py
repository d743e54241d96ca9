"""Fitting a predistorter to a transmission: its rate, its place in the band and its settings."""

from ..errors import InputError
from ..quantities import format_hz
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges
from .branches import Branches
from .measured import LEAST_SAMPLES_A_HERTZ, MeasuredAmplifier
from .predistorter import predistorter_of

_WIDER = 1.2  # than the measured band, from which on a signal is warned of


def usual_rate_hz(amplifier: MeasuredAmplifier, plan: Plan, tuning: Tuning) -> float:
    """The radio rate for a user who gives none: the model's, or a multiple of the signal's."""
    centre_hz, width_hz = signal_band_hz(plan, tuning)
    needed_hz = _needed_rate_hz(width_hz, centre_hz)
    if (amplifier.sample_rate_hz or 0) >= max(needed_hz, tuning.signal_rate_hz):
        return amplifier.sample_rate_hz or 0
    return -(-needed_hz // tuning.signal_rate_hz) * tuning.signal_rate_hz


def signal_band_hz(plan: Plan, tuning: Tuning) -> tuple[float, float]:
    """The centre and the width of the subcarriers in the radio's band, before any swap."""
    low_hz, high_hz = (edge * tuning.signal_rate_hz for edge in band_edges(plan))
    return tuning.shift_hz + (low_hz + high_hz) / 2, high_hz - low_hz


def radio_predistorter(amplifier: MeasuredAmplifier, plan: Plan, tuning: Tuning) -> Branches:
    """The predistorter for a plan's samples as the radio gets them: resampled, shifted, swapped.

    The signal is taken to go on the air where the measured one did.
    """
    centre_hz, width_hz = signal_band_hz(plan, tuning)
    check_rate(tuning.radio_rate_hz, width_hz, centre_hz)
    model = amplifier.at_rate(tuning.radio_rate_hz)
    moved = predistorter_of(model).shifted(centre_hz / tuning.radio_rate_hz - sum(model.band) / 2)
    return moved.mirrored() if tuning.swap_iq else moved


def check_rate(rate_hz: float, width_hz: float, centre_hz: float = 0) -> None:
    """Refuse a rate that leaves no room for the correction of a signal in this band."""
    if rate_hz < (needed_hz := _needed_rate_hz(width_hz, centre_hz)):
        place = f", {format_hz(abs(centre_hz))} off centre" if centre_hz else ""
        raise InputError(
            f"predistortion needs a radio rate of at least {format_hz(needed_hz)}, not "
            f"{format_hz(rate_hz)}: the correction is {LEAST_SAMPLES_A_HERTZ} times as wide as "
            f"the signal, which fills {format_hz(width_hz)}{place}"
        )


def doubts(
    amplifier: MeasuredAmplifier,
    width_hz: float,
    frequency_hz: float | None = None,
    gain_db: float | None = None,
) -> list[str]:
    """Warnings of how a transmission differs from the one that the model was learnt from."""
    found = []
    learnt_hz, learnt_db = amplifier.frequency_hz, amplifier.gain_db
    if learnt_hz and frequency_hz and abs(frequency_hz - learnt_hz) > width_hz / 2:
        found.append(
            f"at a frequency of {format_hz(learnt_hz)}, and is used at {format_hz(frequency_hz)}"
        )
    if learnt_db is not None and gain_db is not None and abs(gain_db - learnt_db) > 0.05:
        found.append(f"at a transmit gain of {learnt_db:g} dB, and is used at {gain_db:g} dB")
    measured_hz = amplifier.bandwidth * (amplifier.sample_rate_hz or 0)
    if amplifier.has_memory and 0 < _WIDER * measured_hz < width_hz:
        found.append(f"over {format_hz(measured_hz)}, and is used over {format_hz(width_hz)}")
    return [f"the amplifier was learnt {text}: the correction may do harm" for text in found]


def _needed_rate_hz(width_hz: float, centre_hz: float) -> float:
    return LEAST_SAMPLES_A_HERTZ * width_hz + 2 * abs(centre_hz)
