"""Which samples have left a transmitter, by the clock. Closing its stream drops the others."""

import time
from collections import Counter, deque

from .base import Radio

CLOCK_TOLERANCE = 100e-6  # how much slower than the host's a device's clock is taken to be
LINGER_S = 0.25  # for the link to the device, and its last reports: gr-uhd looks every 0.2 s


class Drain:
    """Follows samples from the moment that the driver takes them, and fills in `Radio.sent`."""

    def __init__(self, radio: Radio) -> None:
        self._radio, self._rate_hz = radio, radio.actual["sample_rate_hz"]
        self._taken, self._empty_at = 0, 0.0
        # Amounts that the driver has yet to take, each with its end and its earliest time.
        self._offered: deque[tuple[int, float, Counter[str]]] = deque()
        # Amounts that it has taken, each with the time by which it will have left.
        self._queued: deque[tuple[float, Counter[str]]] = deque()

    def offer(self, end: int, due_at: float, amounts: Counter[str]) -> None:
        """Note amounts that leave once the driver has taken `end` samples, and after `due_at`."""
        self._offered.append((end, due_at, amounts))

    def follow(self, taken: int) -> None:
        """Note how many samples the driver has taken in all."""
        radio, now = self._radio, time.monotonic()
        if taken > self._taken:
            added_s = (taken - self._taken) / self._rate_hz * (1 + CLOCK_TOLERANCE)
            deepest_s = radio.depth / self._rate_hz
            self._empty_at = min(max(self._empty_at, now) + added_s, now + deepest_s)
            self._taken = taken
        while self._offered and self._offered[0][0] <= taken:
            _, due_at, amounts = self._offered.popleft()
            self._queued.append((max(due_at, self._gone_at()) + LINGER_S, amounts))
        while self._queued and self._queued[0][0] < now:
            radio.sent.update(self._queued.popleft()[1])

    def empty(self) -> bool:
        """Whether all that the driver took has had the time to leave, if none of it was timed."""
        return time.monotonic() >= self._gone_at()

    def close(self, all_left: bool) -> None:
        """Settle what is still on its way: as sent, or as packets that may have been lost."""
        for amounts in [entry[1] for entry in self._queued] + [entry[2] for entry in self._offered]:
            if all_left:
                self._radio.sent.update(amounts)
            else:
                self._radio.counts["unsent_packets"] += amounts["packets"]
        self._queued.clear()
        self._offered.clear()

    def _gone_at(self) -> float:
        return self._empty_at + self._radio.latency / self._rate_hz
