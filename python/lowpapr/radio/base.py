"""What the back ends share: every setting is checked against the device's range and read back."""

import threading
import weakref
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..errors import InputError, warn
from ..quantities import format_hz
from ..spectrum.tuning import MAX_RATIO, RATE_TOLERANCE
from . import hackrf, signals
from .drivers import queue_depth
from .settings import (
    VIRTUAL_DRIVER,
    DeviceError,
    Settings,
    check_finite,
    is_virtual_file,
    join_device,
)
from .stall import stall_error

Ranges = Sequence[tuple[float, float]]

TUNING_TOLERANCE_HZ = 1e3
_LEAST_DIVIDERS = 32  # USRPs list hundreds, and no list of fixed rates is known to pass 20

# The radios that are streaming on half-duplex devices, by device.
_turns: weakref.WeakValueDictionary[object, "Radio"] = weakref.WeakValueDictionary()
_turns_lock = threading.RLock()


class Actual(NamedTuple):
    """A device's settings as it gives them back. The defaults are for what it lacks."""

    sample_rate_hz: float
    frequency_hz: float
    lo_offset_hz: float = 0
    gain_db: float = 0
    antenna: str = ""
    bandwidth_hz: float = 0


class Radio(ABC):
    """An open and configured device, in one direction.

    A back end fills in the abstract methods, and those below them for what its devices have. They
    may raise RuntimeError, LookupError or ValueError, which reach the user as one line.

    Args:
        beside: The other direction of the same device, since not every driver opens one twice.

    Attributes:
        block: GNU Radio's sink or source, in a back end that is no `StreamingRadio`.
        actual: The fields of `Actual`, as the device last gave them back.
        counts: Samples and faults so far. Overruns are None if the driver may not report them.
        sent: The packets, bytes and samples that have left a transmitter.
        depth: The most samples that the driver and the device can hold.
        latency: Samples that the device may send before the first of an empty queue.
        tail: Zeros to send after the last sample, to push it out of the device's buffers.
        unreported_bursts: Those whose end has yet to be reported on `events_port`.
        events_port: The message port of the sink, if any, that `count_event` should hear.
        retuned: Set when the source's next ``rx_rate`` tag marks a new frequency, not an overrun.
        asked_hz: The sample rate that the device should have had.
        paced: Whether samples take their time to leave, as they do in all but a file.
        half_duplex: What a device that cannot send and receive at once is known by, or else None.
    """

    block: Any
    tail = latency = unreported_bursts = 0
    retuned = is_hackrf = False
    half_duplex: object = None
    events_port: str | None = None

    def __init__(self, arguments: dict[str, str], settings: Settings, beside: Any = None) -> None:
        self.name, self._beside = join_device(arguments), beside
        self.settings, self.asked_hz = settings, settings.sample_rate_hz
        self._arguments, self.paced = arguments, not is_virtual_file(arguments)
        self.actual: dict[str, Any] = {}
        faults = (
            ("underruns", "late_bursts", "unsent_packets") if settings.transmit else ("overruns",)
        )
        self.counts: dict[str, Any] = dict.fromkeys(("samples", "clipped_samples", *faults), 0)
        self.sent = Counter(packets=0, bytes=0, samples=0)
        if not settings.transmit and not self._counts_overruns():
            self.counts["overruns"] = None
        self.depth = queue_depth(arguments)
        if not settings.frequency_hz and arguments.get("driver") != VIRTUAL_DRIVER:
            raise InputError(f"{self.name} needs a frequency")
        try:
            self._open()
        except (RuntimeError, LookupError, ValueError) as error:
            raise InputError(f"cannot open {self.name}: {self._explain(error)}") from None
        self._check_turn()
        with self.failures():
            self._configure()
            self._prepare_stream()
        if settings.transmit:
            signals.guard(self)

    @contextmanager
    def failures(self) -> Iterator[None]:
        """Turn what a driver throws into a DeviceError."""
        try:
            yield
        except InputError:
            raise
        except (RuntimeError, LookupError, ValueError) as error:
            raise DeviceError(f"{self.name} failed: {error}") from None

    def take_turn(self) -> None:
        """Call it before streaming. A half-duplex device serves one direction until `end_turn`.

        The two directions of such a device share their settings, so this one's are put back.
        """
        with _turns_lock:
            self._check_turn()
            if self.half_duplex is None or self.half_duplex in _turns:
                return
            with self.failures():
                self._set_rate(self.actual["sample_rate_hz"])
                self._tune(self.actual["frequency_hz"], self.settings.lo_offset_hz)
                if self.actual["bandwidth_hz"]:
                    self._set_bandwidth(self.actual["bandwidth_hz"])
                self._set_gain(self.actual["gain_db"])
            _turns[self.half_duplex] = self

    def end_turn(self) -> None:
        with _turns_lock:
            if self.half_duplex is not None and _turns.get(self.half_duplex) is self:
                del _turns[self.half_duplex]

    def _check_turn(self) -> None:
        if self.half_duplex is not None and _turns.get(self.half_duplex, self) is not self:
            raise InputError(
                f"{self.name} is half duplex, so it cannot serve a Radio Sink and a Radio Source "
                "at once: use two radios or a Two-Way Link, or stop one flowgraph before the "
                "other starts"
            )

    def _configure(self) -> None:
        settings, bandwidth_hz = self.settings, self.settings.bandwidth_hz
        if self.is_hackrf and settings.transmit and settings.or_above:
            enough_hz = min(hackrf.transmit_rate_hz(settings.width_hz), MAX_RATIO * self.asked_hz)
            self.asked_hz = max(self.asked_hz, enough_hz)
        rate_hz = self._choose_rate(self.asked_hz)
        self.set_antenna(settings.antenna)
        if settings.frequency_hz:
            self.set_frequency(settings.frequency_hz)
        if self.is_hackrf and not bandwidth_hz:
            bandwidth_hz = hackrf.filter_hz(settings.width_hz, rate_hz, settings.transmit)
        self.set_bandwidth(bandwidth_hz)
        self.set_gain(settings.gain_db)

    def _choose_rate(self, wanted_hz: float) -> float:
        """Set the wanted rate or, if the settings allow it, the device's nearest above."""
        ranges, or_above = self._rate_ranges(), self.settings.or_above
        if _divide_a_clock(ranges):
            ranges = []  # the driver may move that clock to suit the rate, as UHD does
        above = [max(low, wanted_hz) for low, high in ranges if high >= wanted_hz and or_above]
        asked_hz = min(above, default=wanted_hz)
        self._check("a sample rate", asked_hz, ranges)
        # A device that divides a clock claims every rate, and rounds to its nearest. Asking for
        # twice as much more each time cannot pass over the next one up.
        for excess in (0, *(2.0**power for power in range(-10, 1))):
            self._set_rate(asked_hz * (1 + excess))
            rate_hz = self._read_back().sample_rate_hz
            error = rate_hz / wanted_hz - 1
            if abs(error) <= RATE_TOLERANCE or (or_above and error > 0):
                return rate_hz
            if not or_above:
                break
        raise InputError(
            f"{self.name} was asked for a sample rate of {format_hz(wanted_hz)} "
            f"but runs at {format_hz(rate_hz)}: choose a rate that it has"
        )

    def warn_of_filter(self, edges_hz: tuple[float, float]) -> None:
        """Warn if the analogue filter cuts a signal with these edges, or passes its images."""
        rate_hz, bandwidth_hz = self.actual["sample_rate_hz"], self.actual["bandwidth_hz"]
        width_hz = 2 * max(abs(edge - self.actual["lo_offset_hz"]) for edge in edges_hz)
        if 0 < bandwidth_hz < width_hz:
            warn(
                f"part of the signal lies outside the {format_hz(bandwidth_hz)} filter of "
                f"{self.name}: it needs a bandwidth of {format_hz(width_hz)}, or to lie nearer "
                "the tuned frequency"
            )
        sending = self.is_hackrf and self.settings.transmit
        if sending and hackrf.passes_images(width_hz, rate_hz, bandwidth_hz):
            warn(
                f"at {format_hz(rate_hz)} with a filter of {format_hz(bandwidth_hz)}, a HackRF "
                "may send images of the signal outside its mask: it needs a radio rate of "
                f"{format_hz(max(hackrf.LEAST_RATE_HZ, 4 * width_hz))} or more, and its own choice "
                "of bandwidth"
            )

    def set_antenna(self, antenna: str) -> None:
        """An empty name leaves the antenna as it is."""
        if not antenna:
            return
        if antenna not in self._antennas():
            known = ", ".join(self._antennas()) or "none"
            raise InputError(f"{self.name} has no antenna {antenna!r}: it has {known}")
        self._set_antenna(antenna)
        self.actual = self._read_back()._asdict()

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        """0 leaves the analogue filter as it is."""
        if not bandwidth_hz:
            return
        bandwidth_hz = check_finite("the bandwidth", bandwidth_hz, low=0)
        # Drivers round to their nearest filter, so only the ends of the range are firm.
        ends = [end for span in self._bandwidth_ranges() for end in span]
        self._check("a bandwidth", bandwidth_hz, [(min(ends), max(ends))] if ends else [])
        self._set_bandwidth(bandwidth_hz)
        self.actual = self._read_back()._asdict()

    def set_gain(self, gain_db: float | None) -> None:
        """Set the overall gain; None is the lowest that the device has."""
        low, high = self._gain_range()
        gain_db = low if gain_db is None else check_finite("the gain", gain_db)
        self._check("a gain", gain_db, [(low, high)], lambda gain: f"{gain:g} dB")
        self._set_gain(gain_db)
        self.actual = self._read_back()._asdict()

    def set_frequency(self, frequency_hz: float) -> None:
        frequency_hz = check_finite("the frequency", frequency_hz, low=1)
        offset_hz = self.settings.lo_offset_hz
        self._check("a frequency", frequency_hz, self._frequency_ranges())
        self._tune(frequency_hz, offset_hz)
        actual = self.actual = self._read_back()._asdict()
        if offset_hz and (
            abs(actual["lo_offset_hz"] - offset_hz) > abs(offset_hz) / 2
            or abs(actual["frequency_hz"] - frequency_hz) > TUNING_TOLERANCE_HZ
        ):
            raise InputError(f"{self.name} cannot offset its LO by {format_hz(offset_hz)}")
        if abs(actual["frequency_hz"] - frequency_hz) > TUNING_TOLERANCE_HZ:
            raise InputError(
                f"{self.name} was asked for {format_hz(frequency_hz)} "
                f"but tuned to {format_hz(actual['frequency_hz'])}"
            )

    def acknowledged(self, idle: bool) -> bool:
        """Whether the driver says that all has left. If `idle`, running dry is now no underrun."""
        return False

    def await_silence(self) -> None:
        """After a stop, give the thread that streams a moment to turn the transmitter off."""
        return

    def count_event(self, message: Any) -> None:
        """Count the faults in a message from `events_port`."""
        raise NotImplementedError

    def stall_error(self) -> DeviceError:
        return stall_error(self.name, self.settings.transmit)

    def _check(
        self, what: str, value: float, ranges: Ranges, show: Callable[[float], str] = format_hz
    ) -> None:
        """Refuse a value outside `ranges`, unless the driver states none."""
        if ranges and not any(low <= value <= high for low, high in ranges):
            spans = (show(a) if a == b else f"{show(a)} to {show(b)}" for a, b in ranges)
            raise InputError(
                f"{self.name} cannot use {what} of {show(value)}: it has {', '.join(spans)}"
            )

    def _explain(self, error: Exception) -> str:
        """A driver's reason for not opening, on one line."""
        return " ".join(str(error).split())

    @abstractmethod
    def _open(self) -> None:
        """Open the device that `_arguments` name, or share that of `_beside`."""

    @abstractmethod
    def _set_rate(self, rate_hz: float) -> None: ...
    @abstractmethod
    def _tune(self, frequency_hz: float, lo_offset_hz: float) -> None: ...
    @abstractmethod
    def _gain_range(self) -> tuple[float, float]: ...
    @abstractmethod
    def _set_gain(self, gain_db: float) -> None: ...

    @abstractmethod
    def _read_back(self) -> Actual:
        """Ask the device for its settings. It is called after each one that is made."""

    @abstractmethod
    def _prepare_stream(self) -> None:
        """Try the stream, so that one that cannot be had is refused before the flowgraph starts."""

    # What a device may lack. With no ranges, any value is tried.

    def _rate_ranges(self) -> Ranges:
        return []

    def _frequency_ranges(self) -> Ranges:
        return []

    def _bandwidth_ranges(self) -> Ranges:
        return []

    def _set_bandwidth(self, bandwidth_hz: float) -> None:
        raise InputError(f"{self.name} has no filter to set")

    def _antennas(self) -> Sequence[str]:
        return []

    def _set_antenna(self, antenna: str) -> None:
        raise NotImplementedError

    def _counts_overruns(self) -> bool:
        """Whether every loss of received samples will be counted. If not, 0 would mislead."""
        return False

    def time_ns(self) -> int:
        """The device's clock, which times bursts."""
        raise InputError(f"{self.name} has no clock, so it cannot send timed bursts")

    def gpio_banks(self) -> Sequence[str]:
        return []

    def make_gpio_output(self, bank: str, mask: int) -> None:
        raise NotImplementedError

    def write_gpio(self, bank: str, mask: int, high: bool) -> None:
        raise NotImplementedError


def _divide_a_clock(ranges: Ranges) -> bool:
    """Whether a driver lists the rates of a divider, rather than a few that are fixed.

    Only then is another rate worth trying: a driver with a few may repeat any rate that it is told.

    >>> _divide_a_clock([(16e6 / n,) * 2 for n in range(1, 129)]), _divide_a_clock([(1e7, 1e7)])
    (True, False)
    """
    clock_hz = max((high for _, high in ranges), default=0)
    dividers = [clock_hz / low for low, high in ranges if 0 < low == high]
    return len(dividers) >= _LEAST_DIVIDERS and all(abs(n - round(n)) < 1e-3 for n in dividers)
