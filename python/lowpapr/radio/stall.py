"""Noticing that a device has stopped. GNU Radio's radio blocks retry for ever, or die quietly."""

import time

from .settings import DeviceError

PATIENCE_S = 3.0
MAX_STEP_S = 0.5


class Stall:
    """A stopwatch that is asked often. It does not count time that the process was suspended."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._waited_s, self._asked = 0.0, time.monotonic()

    def expired(self, extra_s: float = 0) -> bool:
        now = time.monotonic()
        self._waited_s += min(now - self._asked, MAX_STEP_S)
        self._asked = now
        return self._waited_s > PATIENCE_S + extra_s


def stall_error(device: str, transmit: bool, reason: str = "") -> DeviceError:
    verb, because = "taking" if transmit else "giving", f" ({reason})" if reason else ""
    return DeviceError(f"{device} has stopped {verb} samples{because}: is it unplugged?")
