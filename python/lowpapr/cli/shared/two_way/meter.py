"""The progress of a confirmed transfer."""

import math
import time
from typing import Any

from ....quantities import format_bit_rate
from ....twoway.station import Station


class Meter:
    """Shows the bytes that have crossed, and times them from the other end's first answer.

    The bar's own rate and estimate would count the wait for the other end, so they are not shown.

    Args:
        bar: From `common.progress`, in bytes.
        waiting: What it says until the other end answers.
    """

    def __init__(self, station: Station, bar: Any, waiting: str) -> None:
        self._station, self._bar = station, bar
        self._began_at = self._grew_at = math.inf
        self.bytes = 0
        bar.bar_format = waiting + " [{elapsed}]"

    @property
    def seconds(self) -> float:
        return self._grew_at - self._began_at if self.bytes else 0

    @property
    def goodput_bps(self) -> float:
        return 8 * self.bytes / self.seconds if self.seconds > 0 else 0

    def note(self, count: int, total: int | None, mode: object) -> None:
        """Take the bytes that have crossed, of a `total` that may be unknown."""
        bar, now = self._bar, time.monotonic()
        if count != self.bytes:
            self.bytes, self._grew_at = count, now
        if self._station.session.count:
            self._began_at = min(self._began_at, self._station.heard_at)
            amount = "{percentage:3.0f}%|{bar}| {n_fmt}B" if total else "{n_fmt}B"
            bar.total, bar.bar_format = total, ", ".join([amount, *self._facts(total, mode, now)])
        bar.update(count - bar.n)

    def _facts(self, total: int | None, mode: object, now: float) -> list[str]:
        if (silent_s := now - self._station.heard_at) > self._station.timing.longest_silence_s:
            return [f"nothing heard for {silent_s:.0f} s"]
        facts = []
        if goodput_bps := self.goodput_bps:
            facts.append(format_bit_rate(goodput_bps))
            if total:
                left_s = 8 * max(total - self.bytes, 0) / goodput_bps
                facts.append(f"{self._bar.format_interval(left_s)} left")
        return [*facts, str(mode)] if mode else facts
