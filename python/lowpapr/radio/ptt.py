"""Push to talk: the line that keys an external amplifier or an antenna switch."""

import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError, check_choice, suggest
from ..quantities import parse_seconds
from .base import Radio
from .settings import DeviceError, parse_device

DEFAULT_DELAY_S = 0.05  # twice what coaxial relays usually state for closing
_MOST_DELAY_S = 10
_LINES = ("gpio", "rts", "dtr")
_FORMS = "give gpio=PIN for the radio's own pin, or rts=PORT or dtr=PORT for a serial port"


@dataclass(frozen=True)
class Wiring:
    """Which line keys.

    Attributes:
        line: ``gpio``, ``rts`` or ``dtr``.
        place: The pin's number, or the serial port.
        bank: Of the pin. Empty for the radio's first.
        delay_s: From keying to the first sample.
    """

    line: str
    place: str
    bank: str
    active_low: bool
    delay_s: float


def parse_ptt(text: str) -> Wiring:
    """Read the keying arguments, which are written as a device's are.

    >>> parse_ptt("gpio=3, active=low, delay=20 ms")
    Wiring(line='gpio', place='3', bank='', active_low=True, delay_s=0.02)
    """
    arguments = parse_device(text) if isinstance(text, str) else {}
    lines = [line for line in _LINES if arguments.get(line)]
    if len(lines) != 1:
        raise InputError(f"{text!r:.80} does not name one keying line: {_FORMS}")
    line, place = lines[0], arguments[lines[0]]
    # A serial line falls when its port is closed, so one that is active low would stay keyed.
    known = (line, "delay", "bank", "active") if line == "gpio" else (line, "delay")
    for key in (key for key in arguments if key not in known):
        raise InputError(f"keying by {line} has no argument {key!r:.40}: {suggest(key, known)}")
    if line == "gpio" and place not in map(str, range(32)):
        raise InputError(f"the keying pin must be a number from 0 to 31, not {place!r:.40}")
    delay_s = parse_seconds(arguments.get("delay", DEFAULT_DELAY_S))
    if not 0 <= delay_s <= _MOST_DELAY_S:
        raise InputError(f"the keying delay must be from 0 to {_MOST_DELAY_S} s, not {delay_s:g} s")
    active = check_choice("active", arguments.get("active", "high"), ("high", "low"))
    return Wiring(line, place, arguments.get("bank", ""), active == "low", delay_s)


class Ptt:
    """Keys and releases a line. It starts released, and is released at exit and when dropped."""

    def __init__(self, wiring: Wiring, radio: Radio) -> None:
        self._delay_s, self._ready_at = wiring.delay_s, 0.0
        self._drive = _gpio_line(wiring, radio) if wiring.line == "gpio" else _serial_line(wiring)
        self._release: weakref.finalize | None = None  # while it is keyed

    @property
    def keyed(self) -> bool:
        return self._release is not None

    def key(self) -> bool:
        """Key, unless that is done, and say whether the delay has passed."""
        if self._release is None:
            self._release = weakref.finalize(self, self._drive, False)
            self._drive(True)
            self._ready_at = time.monotonic() + self._delay_s
        return time.monotonic() >= self._ready_at

    def release(self) -> None:
        if self._release is not None and self._release.detach():
            self._release = None
            self._drive(False)


def _gpio_line(wiring: Wiring, radio: Radio) -> Callable[[bool], None]:
    with radio.failures():
        banks = radio.gpio_banks()
    if not banks:
        raise InputError(f"{radio.name} has no GPIO: key through a serial port, with rts=PORT")
    bank = check_choice("the GPIO bank", wiring.bank or banks[0], banks)
    mask = 1 << int(wiring.place)

    def drive(keyed: bool) -> None:
        with radio.failures():
            radio.write_gpio(bank, mask, high=keyed != wiring.active_low)

    drive(False)  # first, or the pin would key for a moment as it becomes an output
    with radio.failures():
        radio.make_gpio_output(bank, mask)
    return drive


def _serial_line(wiring: Wiring) -> Callable[[bool], None]:
    try:
        import serial
    except ImportError:
        raise InputError("keying through a serial port needs pyserial: install it") from None

    def drive(keyed: bool) -> None:
        try:
            setattr(port, wiring.line, keyed)
        except OSError as error:
            cause = error.strerror or error
            raise DeviceError(f"cannot set {wiring.line} of {wiring.place}: {cause}") from None

    try:
        port = serial.serial_for_url(wiring.place, do_not_open=True)
        port.rts = port.dtr = False  # or both would be raised as it opens
        port.open()
        drive(False)  # opening does not tell whether it has the line
    except (OSError, ValueError) as error:
        raise InputError(f"cannot key through {wiring.place}: {error}") from None
    return drive
