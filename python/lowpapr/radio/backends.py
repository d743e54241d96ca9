"""The back ends by name, and opening a device through one."""

from dataclasses import replace
from typing import Any

from ..errors import InputError, check_choice, warn
from ..quantities import format_hz
from ..spectrum.plan import Plan
from ..spectrum.tuning import RATE_TOLERANCE, Tuning
from .base import Radio
from .settings import (
    LEAST_LIKELY_FREQUENCY_HZ,
    LEAST_LIKELY_RATE_HZ,
    Settings,
    parse_device,
    warn_of_missing_unit,
)
from .tuning import edges_hz

# Without one of these, UHD opens whichever USRP answers first.
_USRP_KEYS = ("type", "serial", "addr", "mgmt_addr", "name", "resource", "product")


def guess_backend(device: str) -> str:
    """The back end whose arguments these look like.

    >>> [guess_backend(d) for d in ("driver=lime", "type=b200", "type=soapy,driver=lime")]
    ['soapy', 'usrp', 'usrp']
    """
    arguments = parse_device(device)
    if arguments.get("type") == "soapy":
        return "usrp"
    return "usrp" if "driver" not in arguments and any(map(arguments.get, _USRP_KEYS)) else "soapy"


def name_device(backend: str, device: str) -> dict[str, str]:
    """The arguments to open a device with. They must name one: nothing is opened by discovery."""
    check_choice("the back end", backend, ("soapy", "usrp"))
    arguments = parse_device(device)
    if backend == "usrp" and "driver" in arguments:
        arguments.setdefault("type", "soapy")  # or UHD also searches the network for USRPs
    if backend == "soapy" or arguments.get("type") == "soapy":
        named = bool(arguments.get("driver"))
    else:
        named = any(map(arguments.get, _USRP_KEYS))
    if not named:
        raise InputError(
            f"{device!r} does not name a device: give driver=NAME for SoapySDR, "
            "or type=, serial= or addr= for a USRP"
        )
    return arguments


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
