"""Why nothing decoded, in words and with the flags that fix it.

A weak or absent signal is named last, when nothing stronger is there to explain the failure.
"""

from ...measure.diagnosis import Diagnosis, is_as_wide
from ...measure.scene import Band
from ...profile.link_budget import link_budget
from ...quantities import format_hz
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning, band_edges

_AMPLE_MARGIN_DB = 6  # over the SNR that a mode needs. With less, mild fading can lose its packets
_FILTERED_NOISE = 0.75  # of the radio's band: anything steady that is wider may be that
_STEADY_DB = 6
_CHECK_THE_LINK = (
    "check that the transmitter is on, that --freq is the same at both ends and the antennas are "
    "connected, and raise --gain"
)


def explain(found: Diagnosis, plan: Plan, given: Tuning, tuned_hz: float | None) -> str:
    """The likely cause. `tuned_hz` is a device's frequency, or None for a recording."""
    causes, flags = _differences(found, plan, given, tuned_hz)
    parts = []
    if causes:
        verb = "a packet decodes" if found.score.payloads else "a header decodes"
        parts.append(f"{', and '.join(causes)}: {verb} with {' '.join(flags)}")
    if clipped := found.scene.clipped:
        parts.append(f"{clipped:.0%} of the samples are clipped: lower the receiver's --gain")
    elif not (causes and found.score.payloads):
        parts += filter(None, [_disturbance(found)])
    return "; also, ".join(parts) or (_damage(found) if found.score.headers else _absence(found))


def _disturbance(found: Diagnosis) -> str | None:
    """What cut the bursts, or drowned them."""
    scene, burst = found.scene, found.burst
    if burst and burst.recorded < 1:
        return (
            f"the samples end {burst.recorded:.0%} of the way through a burst, which is cut off: "
            "record or listen for longer"
        )
    if scene.sparks_db is not None:
        return (
            f"short pulses, {scene.sparks_db:.0f} dB above all else, interfere: move away from "
            "their source, or choose another --freq"
        )
    is_there = found.score.headers or scene.level_db
    if is_there and scene.strongest and scene.foreign_db is not None and scene.foreign_db > 0:
        return (
            f"another signal interferes, {_placed(scene.strongest, found.tuning)} and about "
            f"{scene.foreign_db:.0f} dB stronger than the link's: choose another --freq"
        )
    if burst and burst.step_db > 0:
        return (
            f"another signal interferes: the level rises by {burst.step_db:.0f} dB within a burst; "
            "choose another --freq, or a smaller --packet-size"
        )
    if burst and burst.step_db < 0:
        return (
            f"a burst is cut: its level falls by {-burst.step_db:.0f} dB before its end, as after "
            "an underrun, an overrun or a deep fade"
        )
    return None


def _damage(found: Diagnosis) -> str:
    """Why the payloads fail behind headers that decode."""
    scene, burst = found.scene, found.burst
    level_db = max(scene.level_db, scene.rise_db, burst.snr_db if burst else 0)
    needed_db = burst.needed_snr_db if burst else link_budget(found.plan).snr_db
    if level_db < needed_db + _AMPLE_MARGIN_DB:
        return (
            f"headers decode but no payload does, which needs an SNR of about {needed_db:.0f} dB: "
            "the signal is weak or distorted (try another --gain at either end), or --profile is "
            "not the transmitter's"
        )
    return (
        f"headers decode but no payload does, though the signal is {level_db:.0f} dB above the "
        f"noise and needs about {needed_db:.0f} dB: an amplifier, fading or another signal on its "
        "frequencies distorts it (try a larger --backoff), or --profile is not the transmitter's"
    )


def _absence(found: Diagnosis) -> str:
    """What is there, when not even a header decodes."""
    scene, tuning = found.scene, found.tuning
    if scene.strongest is None and scene.rise_db < _STEADY_DB:
        return f"no signal stands above the noise: {_CHECK_THE_LINK}"
    low, high = band_edges(found.plan)
    width = _rounded((high - low) * tuning.signal_rate_hz)
    ask = "is --profile the transmitter's, and --radio-rate the true rate of the samples?"
    if scene.strongest is None:
        return f"bursts fill the whole band, and the profile's signal is {width} wide: {ask}"
    alike = [band for band in scene.bands if is_as_wide(found.plan, tuning, band)]
    band = (alike or scene.bands[-1:] or [scene.strongest])[0]
    seen = f"{_placed(band, tuning)}, and {band.level_db:.0f} dB above the noise"
    if alike and band.level_db < _STEADY_DB:
        return f"a signal of the profile's width is too weak: it is {seen}; raise --gain"
    if alike:
        return (
            f"a signal of the profile's width is there, {seen}, but the start of no burst decodes: "
            "that was cut off, another signal covers it, or --profile is not the transmitter's"
        )
    if not scene.bands or (band.width > _FILTERED_NOISE and scene.rise_db < _STEADY_DB):
        return (
            f"there is no signal of the profile's width, {width}, but only one that is {seen}. "
            f"It may cover the link's; if not, {_CHECK_THE_LINK}"
        )
    return (
        f"the strongest signal is {seen}, and the profile's is {width} wide: if it is no "
        f"interferer, {ask}"
    )


def _placed(band: Band, tuning: Tuning) -> str:
    width, centre = (_rounded(each * tuning.radio_rate_hz) for each in (band.width, band.centre))
    return f"{width} wide at {centre} from the centre"


def _differences(
    found: Diagnosis, plan: Plan, given: Tuning, tuned_hz: float | None
) -> tuple[list[str], list[str]]:
    """What is not as it was given, and the flags that say so."""
    tuning, causes, flags = found.tuning, [], []
    if found.profile:
        causes.append("it was sent with another profile")
        flags.append(f"--profile {found.profile}")
    sent_hz, recorded_hz = tuning.signal_rate_hz, tuning.radio_rate_hz
    if sent_hz != (found.plan.sample_rate_hz if found.profile else given.signal_rate_hz):
        is_mix_up = sent_hz == plan.sample_rate_hz and recorded_hz == given.signal_rate_hz
        causes.append(
            "--rate is the rate of the signal, and --radio-rate that of the samples"
            if is_mix_up
            else f"it was sent at another rate, {format_hz(sent_hz)}"
        )
        flags += [f"--rate {_typed(sent_hz)}", *[f"--radio-rate {_typed(recorded_hz)}"] * is_mix_up]
    if recorded_hz != given.radio_rate_hz and tuning.ratio != 1:
        # Samples show only the ratio of the two.
        rates = f"{format_hz(recorded_hz)} if it was sent at {format_hz(sent_hz)}"
        causes.append(f"it was recorded at another rate, {rates}")
        flags.append(f"--radio-rate {_typed(recorded_hz)}")
    if tuning.shift_hz != given.shift_hz:
        shift_hz = round(tuning.shift_hz, -2 if sent_hz > 1e5 else 0) + 0.0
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
