"""The back ends by name, and opening a device through one."""

import pkgutil
from dataclasses import replace
from typing import NamedTuple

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


class Backend(NamedTuple):
    """A library that drives radios.

    Attributes:
        home: Its `Radio`, as ``module:Class``. That is imported only to open a device, since the
            library may be missing, and is slow to load.
        keys: The device arguments of which one names a device.
        hint: Those keys, for an error message.
        needs_flowgraph: Whether it streams through a GNU Radio block, and not through a `Stream`.
    """

    home: str
    keys: tuple[str, ...]
    hint: str
    needs_flowgraph: bool = False


BACKENDS = {
    "soapy": Backend(f"{__package__}.soapy:SoapyRadio", ("driver",), "driver=NAME for SoapySDR"),
    "usrp": Backend(
        f"{__package__}.usrp:UsrpRadio",
        ("type", "serial", "addr", "mgmt_addr", "name", "resource", "product"),
        "type=, serial= or addr= for a USRP",
        needs_flowgraph=True,
    ),
}


def guess_backend(device: str) -> str:
    """The first back end that has one of these arguments among its keys.

    >>> [guess_backend(d) for d in ("driver=lime", "type=b200", "type=soapy,driver=lime")]
    ['soapy', 'usrp', 'usrp']
    """
    arguments = parse_device(device)
    if arguments.get("type") == "soapy":  # UHD's bridge to SoapySDR's drivers
        return "usrp"
    fitting = (name for name, backend in BACKENDS.items() if arguments.keys() & backend.keys)
    return next(fitting, "soapy")


def name_device(backend: str, device: str) -> dict[str, str]:
    """The arguments to open a device with. They must name one: nothing is opened by discovery."""
    keys = BACKENDS[check_choice("the back end", backend, BACKENDS)].keys
    arguments = parse_device(device)
    if backend == "usrp":
        if "driver" in arguments:
            arguments.setdefault("type", "soapy")  # or UHD also searches the network for USRPs
        if arguments.get("type") == "soapy":
            keys = BACKENDS["soapy"].keys
    if not any(map(arguments.get, keys)):
        hints = ", or ".join(each.hint for each in BACKENDS.values())
        raise InputError(f"{device!r} does not name a device: give {hints}")
    return arguments


def open_radio(
    backend: str,
    device: str,
    plan: Plan,
    wanted: Tuning,
    settings: Settings,
    beside: Radio | None = None,
) -> tuple[Radio, Tuning]:
    """One direction of a device, and the tuning at the rate that it runs at.

    `beside` is the other direction of the device, if that is open already.
    """
    warn_of_missing_unit("the frequency", settings.frequency_hz, LEAST_LIKELY_FREQUENCY_HZ)
    warn_of_missing_unit("the bandwidth", settings.bandwidth_hz, LEAST_LIKELY_RATE_HZ)
    width_hz = max(settings.width_hz, 2 * max(map(abs, edges_hz(plan, wanted))))
    settings = replace(settings, width_hz=width_hz)
    if settings.frequency_hz:
        settings = replace(settings, frequency_hz=settings.frequency_hz - wanted.shift_hz)
    arguments = name_device(backend, device)
    radio: Radio = pkgutil.resolve_name(BACKENDS[backend].home)(arguments, settings, beside)
    rate_hz = radio.actual["sample_rate_hz"]
    tuning = replace(wanted, radio_rate_hz=rate_hz).check(plan, settings.transmit)
    if rate_hz > radio.asked_hz * (1 + RATE_TOLERANCE):
        warn(
            f"{radio.name} cannot run at {format_hz(radio.asked_hz)}, so it runs at "
            f"{format_hz(rate_hz)} and the signal is resampled"
        )
    radio.warn_of_filter(edges_hz(plan, tuning))
    return radio, tuning
