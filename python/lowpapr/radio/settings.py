"""What a user asks of a radio, and the checks that need no device."""

import math
import numbers
import sys
from dataclasses import dataclass

from ..errors import InputError, check_choice
from ..quantities import format_hz

VIRTUAL_DRIVER = "lowpapr"
# Without one of these, UHD opens whichever USRP answers first.
_USRP_KEYS = ("type", "serial", "addr", "mgmt_addr", "name", "resource", "product")
# Below these, a number was probably meant in MHz or kHz: the highest such frequency is some 24,000,
# and the slowest link in use has 8,000 samples a second.
LEAST_LIKELY_FREQUENCY_HZ, LEAST_LIKELY_RATE_HZ = 100e3, 1e3


class DeviceError(OSError):
    """A radio that was opened, and then failed."""


@dataclass(frozen=True)
class Settings:
    """One direction of a radio.

    Attributes:
        or_above: Whether a device that lacks `sample_rate_hz` may run at the next rate above.
        gain_db: None for the lowest.
        antenna, bandwidth_hz: Empty or 0 for the driver's choice.
        bursts: Whether each burst is sent apart, rather than in one continuous stream.
        width_hz: Of the band, centred on `frequency_hz`, that holds the signal.
    """

    transmit: bool
    frequency_hz: float
    sample_rate_hz: float
    gain_db: float | None = None
    antenna: str = ""
    bandwidth_hz: float = 0
    lo_offset_hz: float = 0
    bursts: bool = False
    or_above: bool = False
    width_hz: float = 0

    def __post_init__(self) -> None:
        check_number("the frequency", self.frequency_hz, low=0)
        check_number("the sample rate", self.sample_rate_hz, low=1)
        check_number("the gain", 0 if self.gain_db is None else self.gain_db)
        check_number("the bandwidth", self.bandwidth_hz, low=0)
        check_number("the LO offset", self.lo_offset_hz)


def check_number(name: str, value: object, low: float = -math.inf) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if value < low:
        raise InputError(f"{name} must be at least {low:g}, not {value}")
    return float(value)


def warn(message: str) -> None:
    print(f"lowpapr: warning: {message}", file=sys.stderr)


def warn_of_missing_unit(name: str, value_hz: float, least_hz: float) -> None:
    if 0 < value_hz < least_hz:
        prefix = "k" if least_hz == LEAST_LIKELY_RATE_HZ and value_hz >= 100 else "M"
        warn(
            f"{name} is only {format_hz(value_hz)}: a unit seems to be missing, "
            f"as in {value_hz:.10g}{prefix}"
        )


def is_virtual_file(arguments: dict[str, str]) -> bool:
    """Whether the device is the virtual radio on a file, which has neither a rate nor a pace."""
    return arguments.get("driver") == VIRTUAL_DRIVER and "file" in arguments


def parse_device(device: str) -> dict[str, str]:
    """The pairs of a device string, which SoapySDR and UHD write alike.

    >>> parse_device("driver=hackrf, serial=12ab")
    {'driver': 'hackrf', 'serial': '12ab'}
    """
    pairs = (item.partition("=") for item in device.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def join_device(arguments: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())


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
