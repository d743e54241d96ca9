"""When samples leave a transmitter, as far as the host can tell."""

import math
import time

from ..errors import InputError
from .base import Radio

LEAD_S = 0.2  # from reading the device's clock to a burst whose time we choose
MIN_LEAD_S = 0.02  # a slot nearer than this is given up for a later one


class Timetable:
    """Gives bursts their times, and follows how far the device is fed ahead.

    Attributes:
        timed: Whether a burst has had a time. From then on all do.
        longest_wait_s: The longest that the device may rest between timed bursts.
    """

    def __init__(self, radio: Radio, period_s: float, queue_len: int) -> None:
        self._radio, self._period_ns = radio, round(period_s * 1e9)
        self._rate_hz = radio.actual["sample_rate_hz"]
        self._max_ahead_s = (radio.depth + queue_len) / self._rate_hz
        self._empty_at = 0.0  # on the host's clock
        self._start_ns = self._end_ns = 0  # of the latest burst, on the device's
        self._clock_difference_s = 0.0
        self.timed = False
        self.longest_wait_s = 0.0

    def add_samples(self, count: int) -> None:
        if not self.timed:
            ahead_s = min(max(self.ahead_s(), 0) + count / self._rate_hz, self._max_ahead_s)
            self._empty_at = time.monotonic() + ahead_s

    def add_burst(self, length: int, tagged_ns: int | None) -> int | None:
        """The time of the next burst: its tag's, the period's next slot, or None for at once."""
        first = not self.timed
        if first and not self._period_ns and tagged_ns is None:
            return None
        self.timed = True
        length_ns = round(length / self._rate_hz * 1e9)
        if tagged_ns is None and 0 < self._period_ns < length_ns:
            raise InputError(
                f"a burst lasts {length_ns / 1e9:g} s, which is more than the period of "
                f"{self._period_ns / 1e9:g} s: lengthen the period, or send shorter packets"
            )
        if first:
            self._end_ns = self._read_clock() + round(max(self.ahead_s(), 0) * 1e9)
            self._start_ns = self._end_ns + round(LEAD_S * 1e9) - self._period_ns
        if tagged_ns is not None:
            self._start_ns = tagged_ns
        elif self._period_ns:
            self._start_ns = self._next_slot()
        else:  # at once; in gr-uhd a burst with no time would inherit that of the one before
            self._start_ns = max(self._end_ns, self._read_clock() + round(LEAD_S * 1e9))
        wait_s = min((self._start_ns - self._end_ns) / 1e9, self._until_s(self._start_ns))
        self.longest_wait_s = max(self.longest_wait_s, wait_s)
        self._end_ns = max(self._end_ns, self._start_ns + length_ns)
        self._empty_at = self._end_ns / 1e9 + self._clock_difference_s
        return self._start_ns

    def ahead_s(self) -> float:
        """How long the samples given so far will keep the device busy; negative once it is not."""
        return self._empty_at - time.monotonic()

    def all_sent(self) -> bool:
        """Whether the time of the last timed burst has passed."""
        return self.ahead_s() <= 0 or self._device_ns() >= self._end_ns

    def _next_slot(self) -> int:
        """The next multiple of the period that can be met, or one pause would make all late."""
        slot_ns = self._start_ns + self._period_ns
        if self._until_s(slot_ns) < MIN_LEAD_S:
            missed_ns = self._read_clock() + round(MIN_LEAD_S * 1e9) - slot_ns
            slot_ns += max(math.ceil(missed_ns / self._period_ns), 0) * self._period_ns
        return slot_ns

    def _until_s(self, device_ns: int) -> float:
        return device_ns / 1e9 + self._clock_difference_s - time.monotonic()

    def _read_clock(self) -> int:
        now_ns = self._device_ns()
        self._clock_difference_s = time.monotonic() - now_ns / 1e9
        return now_ns

    def _device_ns(self) -> int:
        with self._radio.failures():
            return self._radio.time_ns()
