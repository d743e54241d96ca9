"""The back ends by name, and opening a device through one."""

from dataclasses import replace
from typing import Any

from ..quantities import format_hz
from ..spectrum.plan import Plan
from ..spectrum.tuning import RATE_TOLERANCE, Tuning
from .base import Radio
from .settings import (
    LEAST_LIKELY_FREQUENCY_HZ,
    LEAST_LIKELY_RATE_HZ,
    Settings,
    name_device,
    warn,
    warn_of_missing_unit,
)
from .tuning import edges_hz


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
        from .soapy import SoapyRadio

        radio: Radio = SoapyRadio(arguments, settings, beside)
    else:
        from .usrp import UsrpRadio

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
