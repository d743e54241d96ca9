"""One turn: the frames that a station sends before it listens again, and their times."""

import math
from typing import NamedTuple

from .frames import MOST_MS, Frame, Report, pack
from .modes import Mode


class Burst(NamedTuple):
    """A packed frame, with its times from the start of the turn."""

    start_s: float
    end_s: float
    mode: Mode
    payload: bytes


class Turn:
    """Is filled in order, and then gives its `bursts`.

    Attributes:
        length_s: So far.
    """

    def __init__(self) -> None:
        self.length_s = 0.0
        self._frames: list[tuple[float, float, Mode, Frame]] = []

    def add(self, frame: Frame, mode: Mode, not_before_s: float = 0) -> float:
        """Returns the frame's airtime."""
        start_s, airtime_s = max(self.length_s, not_before_s), mode.airtime_s(len(pack(frame)))
        self.length_s = start_s + airtime_s
        self._frames.append((start_s, self.length_s, mode, frame))
        return airtime_s

    def bursts(self) -> list[Burst]:
        bursts = []
        for start_s, end_s, mode, frame in self._frames:
            left_ms = min(math.ceil(1e3 * (self.length_s - end_s)), MOST_MS)
            head = frame.head._replace(left_ms=left_ms)
            if isinstance(frame, Report):
                frame = frame._replace(at_ms=min(round(1e3 * start_s), MOST_MS))
            bursts.append(Burst(start_s, end_s, mode, pack(frame._replace(head=head))))
        return bursts
