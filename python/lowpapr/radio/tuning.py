"""Where a signal lies in a radio's band, from the arguments of a block or a command."""

from ..errors import InputError
from ..quantities import format_hz
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges
from .settings import check_finite


def make_tuning(
    plan: Plan,
    sample_rate_hz: float = 0,
    radio_rate_hz: float = 0,
    shift_hz: float = 0,
    swap_iq: bool = False,
) -> Tuning:
    """The tuning that a radio block's arguments ask for. A rate of 0 is the one before it."""
    signal_hz = check_finite("the sample rate", sample_rate_hz or plan.sample_rate_hz, low=1)
    if signal_hz != plan.sample_rate_hz and (plan.mask.notches or plan.mask.limits):
        raise InputError(
            f"the profile's mask is kept only at its own {format_hz(plan.sample_rate_hz)}: "
            "change sample_rate in the profile, or give a radio rate, "
            "to which the signal is resampled"
        )
    radio_hz = check_finite("the radio rate", radio_rate_hz or signal_hz, low=1)
    return Tuning(signal_hz, radio_hz, check_finite("the shift", shift_hz), bool(swap_iq))


def edges_hz(plan: Plan, tuning: Tuning) -> tuple[float, float]:
    """Those of the signal, from the tuned frequency."""
    low, high = (tuning.shift_hz + edge * tuning.signal_rate_hz for edge in band_edges(plan))
    return low, high
