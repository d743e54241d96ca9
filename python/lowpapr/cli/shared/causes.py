"""Why nothing decoded, in words and with the flags that fix it."""

from ...measure.diagnosis import Diagnosis
from ...quantities import format_hz
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning, band_edges


def explain(found: Diagnosis, plan: Plan, given: Tuning, tuned_hz: float | None) -> str:
    """The likely cause. `tuned_hz` is a device's frequency, or None for a recording."""
    causes, flags = _differences(found, given, tuned_hz)
    clipped = f"{found.clipped:.0%} of the samples are clipped: lower the receiver's --gain"
    if causes:
        verb = "a packet decodes" if found.score.payloads else "a header decodes"
        advice = f"{', and '.join(causes)}: {verb} with {' '.join(flags)}"
        return f"{advice}; also, {clipped}" if found.clipped else advice
    if found.clipped:
        return clipped
    if found.score.headers:
        return (
            "headers decode but no payload does: the signal is weak or distorted (try another "
            "--gain at either end), or --profile is not the transmitter's"
        )
    if found.band is None or found.band.may_be_noise:
        return (
            "no signal stands above the noise: check that the transmitter is on, that --freq is "
            "the same at both ends and the antennas are connected, and raise --gain"
        )
    low, high = band_edges(plan)
    return (
        f"the strongest signal is {_rounded(found.band.width * given.radio_rate_hz)} wide at "
        f"{_rounded(found.band.centre * given.radio_rate_hz)} from the centre, and the profile's "
        f"is {_rounded((high - low) * given.signal_rate_hz)} wide: is --profile the transmitter's, "
        "and --radio-rate the true rate of the samples?"
    )


def _differences(
    found: Diagnosis, given: Tuning, tuned_hz: float | None
) -> tuple[list[str], list[str]]:
    """What is not as it was given, and the flags that say so."""
    tuning, causes, flags = found.tuning, [], []
    if found.profile:
        causes.append("it was sent with another profile")
        flags.append(f"--profile {found.profile}")
    if tuning.signal_rate_hz != (
        found.plan.sample_rate_hz if found.profile else given.signal_rate_hz
    ):
        causes.append(f"it was sent at another rate, {format_hz(tuning.signal_rate_hz)}")
        flags.append(f"--rate {_typed(tuning.signal_rate_hz)}")
    if tuning.radio_rate_hz != given.radio_rate_hz and tuning.ratio != 1:
        causes.append(f"it was recorded at another rate, {format_hz(tuning.radio_rate_hz)}")
        flags.append(f"--radio-rate {_typed(tuning.radio_rate_hz)}")
    if tuning.shift_hz != given.shift_hz:
        shift_hz = round(tuning.shift_hz, -2) + 0.0
        causes.append(
            f"the signal is off centre, at {format_hz(shift_hz)} from the tuned frequency"
        )
        flags.append(f"--shift{'=' if shift_hz < 0 else ' '}{_typed(shift_hz)}")
        if tuned_hz is not None:
            flags.append(f"--freq {_typed(tuned_hz + shift_hz)}")
    if tuning.swap_iq != given.swap_iq:
        causes.append("I and Q are swapped" if tuning.swap_iq else "I and Q are not swapped")
        flags.append("--swap-iq" if tuning.swap_iq else "no --swap-iq")
    return causes, flags


def _typed(value_hz: float) -> str:
    """A frequency as one word of a command line.

    >>> _typed(2.048e6), _typed(-250e3), _typed(2.4501e9)
    ('2.048M', '-250k', '2450.1M')
    """
    return f"{value_hz / 1e6:.10g}M" if abs(value_hz) >= 1e6 else f"{value_hz / 1e3:.10g}k"


def _rounded(value_hz: float) -> str:
    return format_hz(float(f"{value_hz:.2g}"))
