"""What the back ends share: every setting is checked against the device's range and read back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import InputError
from ..quantities import format_hz
from .settings import VIRTUAL_DRIVER, DeviceError, Settings, check_number, join_device

Ranges = Sequence[tuple[float, float]]

RATE_TOLERANCE = 10e-6  # a fifth of the clock error that the receiver is built for
TUNING_TOLERANCE_HZ = 1e3


class Radio(ABC):
    """An open and configured device, in one direction.

    Attributes:
        block: The GNU Radio sink or source that streams to or from it.
        actual: The settings as the device last gave them back.
        counts: Samples and faults so far.
        tail: Zeros to send after the last sample, to push it out of the device's buffers.
        reports_underruns: Whether the device's own reports reach `counts`.
        events_port: The message port of `block`, if any, that `count_event` should hear.
        retuned: Set when the source's next ``rx_rate`` tag marks a new frequency, not an overrun.
    """

    block: Any
    tail = 0
    reports_underruns = True
    retuned = False
    events_port: str | None = None

    def __init__(self, arguments: dict[str, str], settings: Settings) -> None:
        self.name = join_device(arguments)
        self.settings = settings
        self.actual: dict[str, Any] = {}
        faults = ("underruns", "late_bursts") if settings.transmit else ("overruns",)
        self.counts = dict.fromkeys(("samples", "clipped_samples", *faults), 0)
        if not settings.frequency_hz and arguments.get("driver") != VIRTUAL_DRIVER:
            raise InputError(f"{self.name} needs a frequency")
        try:
            self._open()
        except (RuntimeError, LookupError, ValueError) as error:
            raise InputError(f"cannot open {self.name}: {self._explain(error)}") from None
        with self.failures():
            self._configure()
            self._prepare_stream()
        # It would log to standard output, and without end once the device is gone.
        self.block.set_log_level("off")

    @contextmanager
    def failures(self) -> Iterator[None]:
        """Turn what a driver throws into a DeviceError."""
        try:
            yield
        except InputError:
            raise
        except (RuntimeError, LookupError, ValueError) as error:
            raise DeviceError(f"{self.name} failed: {error}") from None

    def _configure(self) -> None:
        settings = self.settings
        self._check("a sample rate", settings.sample_rate_hz, self._rate_ranges())
        self._set_rate(settings.sample_rate_hz)
        rate_hz = self._read_back()["sample_rate_hz"]
        if abs(rate_hz / settings.sample_rate_hz - 1) > RATE_TOLERANCE:
            raise InputError(
                f"{self.name} was asked for a sample rate of {format_hz(settings.sample_rate_hz)} "
                f"but runs at {format_hz(rate_hz)}: choose a rate that it has, at both ends"
            )
        if settings.antenna:
            if settings.antenna not in self._antennas():
                known = ", ".join(self._antennas()) or "none"
                raise InputError(f"{self.name} has no antenna {settings.antenna!r}: it has {known}")
            self._set_antenna(settings.antenna)
        if settings.frequency_hz:
            self.set_frequency(settings.frequency_hz)
        if settings.bandwidth_hz:
            # Drivers round to their nearest filter, so only the ends of the range are firm.
            ends = [end for span in self._bandwidth_ranges() for end in span]
            self._check(
                "a bandwidth", settings.bandwidth_hz, [(min(ends), max(ends))] if ends else []
            )
            self._set_bandwidth(settings.bandwidth_hz)
        self.set_gain(settings.gain_db)

    def set_gain(self, gain_db: float | None) -> None:
        """Set the overall gain; None is the lowest that the device has."""
        low, high = self._gain_range()
        gain_db = low if gain_db is None else check_number("the gain", gain_db)
        self._check("a gain", gain_db, [(low, high)], lambda gain: f"{gain:g} dB")
        self._set_gain(gain_db)
        self.actual = self._read_back()

    def set_frequency(self, frequency_hz: float) -> None:
        frequency_hz = check_number("the frequency", frequency_hz, low=1)
        offset_hz = self.settings.lo_offset_hz
        self._check("a frequency", frequency_hz, self._frequency_ranges())
        self._tune(frequency_hz, offset_hz)
        actual = self.actual = self._read_back()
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

    def give_up(self) -> None:
        """End `block`, which would otherwise try a dead device for ever."""
        self.block.detail().set_done(True)  # a sink ignores the message "done"

    def count_event(self, message: Any) -> None:
        raise NotImplementedError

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
    def _prepare_stream(self) -> None:
        """Make `block` ready. A stream that fails in the scheduler instead hangs ``start()``."""

    @abstractmethod
    def time_ns(self) -> int:
        """The device's clock, which times bursts."""

    @abstractmethod
    def _read_back(self) -> dict[str, Any]: ...
    @abstractmethod
    def _open(self) -> None: ...
    @abstractmethod
    def _rate_ranges(self) -> Ranges: ...
    @abstractmethod
    def _frequency_ranges(self) -> Ranges: ...
    @abstractmethod
    def _bandwidth_ranges(self) -> Ranges: ...
    @abstractmethod
    def _gain_range(self) -> tuple[float, float]: ...
    @abstractmethod
    def _antennas(self) -> Sequence[str]: ...
    @abstractmethod
    def _set_rate(self, rate_hz: float) -> None: ...
    @abstractmethod
    def _tune(self, frequency_hz: float, lo_offset_hz: float) -> None: ...
    @abstractmethod
    def _set_bandwidth(self, bandwidth_hz: float) -> None: ...
    @abstractmethod
    def _set_gain(self, gain_db: float) -> None: ...
    @abstractmethod
    def _set_antenna(self, antenna: str) -> None: ...
