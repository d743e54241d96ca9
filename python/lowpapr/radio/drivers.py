"""What is known of particular drivers from their source, and that they do not tell."""

from .settings import VIRTUAL_DRIVER

# libhackrf sends this many buffers before one that it takes.
BUFFERS_IN_FLIGHT = 4
# The samples in a HackRF's buffer, which is the largest known, and in a bladeRF's whole queue.
LARGEST_BUFFER = 1 << 17
# Twice the deepest transmit queue known, which is LimeSuite's.
_QUEUE_DEPTH = 1 << 23
# SoapySDR drivers whose reads return an overflow. Others may tell in the stream's status, or never.
_READS_TELL_OF_OVERFLOW = ("airspy", "airspyhf", "bladerf", "hackrf", "rtlsdr", "sdrplay", "uhd")


def queue_depth(arguments: dict[str, str]) -> int:
    """The most samples that a driver may hold. LimeSuite's can be told to hold more."""
    length = arguments.get("txBufferLength", "")
    return max(_QUEUE_DEPTH, 2 * int(length) if length.isdecimal() else 0)


def reads_tell_of_overflow(arguments: dict[str, str]) -> bool:
    driver = arguments.get("driver", "uhd")
    if driver == VIRTUAL_DRIVER:
        return "like" not in arguments and arguments.get("reports", "read") == "read"
    return driver in _READS_TELL_OF_OVERFLOW
