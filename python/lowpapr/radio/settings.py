"""What a user asks of a radio, and the checks that need no device."""

import math
import numbers
from dataclasses import dataclass

from ..errors import InputError, warn
from ..quantities import format_hz

VIRTUAL_DRIVER = "lowpapr"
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
        check_finite("the frequency", self.frequency_hz, low=0)
        check_finite("the sample rate", self.sample_rate_hz, low=1)
        check_finite("the gain", 0 if self.gain_db is None else self.gain_db)
        check_finite("the bandwidth", self.bandwidth_hz, low=0)
        check_finite("the LO offset", self.lo_offset_hz)


def check_finite(name: str, value: object, low: float = -math.inf) -> float:
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if value < low:
        raise InputError(f"{name} must be at least {low:g}, not {value}")
    return float(value)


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
