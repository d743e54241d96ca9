"""What the radio sink and the radio source share."""

from dataclasses import replace
from typing import Any

from gnuradio import gr

from ..errors import InputError, check_choice
from ..quantities import format_hz
from ..radio.base import Radio
from ..radio.settings import (
    LEAST_LIKELY_FREQUENCY_HZ,
    LEAST_LIKELY_RATE_HZ,
    Settings,
    check_number,
    name_device,
    warn,
    warn_of_missing_unit,
)
from ..spectrum.plan import Plan
from ..spectrum.tuning import RATE_TOLERANCE, Tuning, band_edges

BACKENDS = ("soapy", "usrp", "file")


class RadioBlock(gr.hier_block2):
    """A hierarchical block around a device, or around a recording that stands in for one."""

    def __init__(
        self, name: str, transmit: bool, backend: str, device: object, plan: Plan, tuning: Tuning
    ) -> None:
        port, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__(name, *((port, none) if transmit else (none, port)))
        self._backend, self._device = check_choice("the back end", backend, BACKENDS), str(device)
        self._radio: Radio | None = None
        self._plan, self._tuning = plan, tuning
        warn_of_missing_unit("the sample rate", tuning.signal_rate_hz, LEAST_LIKELY_RATE_HZ)
        if tuning.radio_rate_hz != tuning.signal_rate_hz:
            warn_of_missing_unit("the radio rate", tuning.radio_rate_hz, LEAST_LIKELY_RATE_HZ)

    def _open(self, settings: Settings) -> Any:
        """Open the device, and make the tuning follow the rate that it runs at."""
        self._radio, self._tuning = open_radio(
            self._backend, self._device, self._plan, self._tuning, settings
        )
        return self._radio

    def set_frequency(self, frequency_hz: float) -> None:
        """Move the signal's centre, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_frequency(
                    check_number("the frequency", frequency_hz) - self._tuning.shift_hz
                )

    def set_gain(self, gain_db: float | None) -> None:
        """Set the overall gain, also while the flowgraph runs. None is the lowest."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_gain(gain_db)

    def set_antenna(self, antenna: str) -> None:
        """Switch the antenna, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_antenna(antenna)

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        """Set the analogue filter, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_bandwidth(bandwidth_hz)
            self._radio.warn_of_filter(edges_hz(self._plan, self._tuning))

    def status(self) -> dict[str, Any]:
        """The settings as the device gave them back, and the counts of samples and faults."""
        status: dict[str, Any] = {"backend": self._backend, "device": self._device}
        if not (radio := self._radio):
            return status
        status |= radio.actual | radio.counts
        status |= {
            "signal_rate_hz": self._tuning.signal_rate_hz,
            "tuned_hz": status["frequency_hz"],
        }
        status["frequency_hz"] += self._tuning.shift_hz
        return status | {"sent": dict(radio.sent)} if radio.settings.transmit else status


def open_radio(
    backend: str, device: str, plan: Plan, wanted: Tuning, settings: Settings, beside: Any = None
) -> tuple[Any, Tuning]:
    """One direction of a device, and the tuning at the rate that it runs at.

    `beside` is the other direction of a SoapySDR device, if that is open already.
    """
    warn_of_missing_unit("the frequency", settings.frequency_hz, LEAST_LIKELY_FREQUENCY_HZ)
    warn_of_missing_unit("the bandwidth", settings.bandwidth_hz, LEAST_LIKELY_RATE_HZ)
    width_hz = max(settings.width_hz, 2 * max(map(abs, edges_hz(plan, wanted))))
    settings = replace(settings, width_hz=width_hz)
    if settings.frequency_hz:
        settings = replace(settings, frequency_hz=settings.frequency_hz - wanted.shift_hz)
    arguments = name_device(backend, device)
    # Either library may be missing, and both are slow to load.
    if backend == "soapy":
        from ..radio.soapy import SoapyRadio

        radio: Radio = SoapyRadio(arguments, settings, beside)
    else:
        from ..radio.usrp import UsrpRadio

        radio = UsrpRadio(arguments, settings)
    rate_hz = radio.actual["sample_rate_hz"]
    tuning = replace(wanted, radio_rate_hz=rate_hz).check(plan, settings.transmit)
    if rate_hz > radio.asked_hz * (1 + RATE_TOLERANCE):
        warn(
            f"{radio.name} cannot run at {format_hz(radio.asked_hz)}, so it runs at "
            f"{format_hz(rate_hz)} and the signal is resampled"
        )
    radio.warn_of_filter(edges_hz(plan, tuning))
    return radio, tuning


def make_tuning(
    plan: Plan,
    sample_rate_hz: float = 0,
    radio_rate_hz: float = 0,
    shift_hz: float = 0,
    swap_iq: bool = False,
) -> Tuning:
    """The tuning that a radio block's arguments ask for. A rate of 0 is the one before it."""
    signal_hz = check_number("the sample rate", sample_rate_hz or plan.sample_rate_hz, low=1)
    if signal_hz != plan.sample_rate_hz and (plan.mask.notches or plan.mask.limits):
        raise InputError(
            f"the profile's mask is kept only at its own {format_hz(plan.sample_rate_hz)}: "
            "change sample_rate in the profile, or give a radio rate, "
            "to which the signal is resampled"
        )
    radio_hz = check_number("the radio rate", radio_rate_hz or signal_hz, low=1)
    return Tuning(signal_hz, radio_hz, check_number("the shift", shift_hz), bool(swap_iq))


def edges_hz(plan: Plan, tuning: Tuning) -> tuple[float, float]:
    """Those of the signal, from the tuned frequency."""
    low, high = (tuning.shift_hz + edge * tuning.signal_rate_hz for edge in band_edges(plan))
    return low, high
