"""Short stretches of what went into an amplifier and what was heard, from which it is learnt."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from ..dsp import Samples
from .regression import INNER, MARGIN, SEGMENT

HOP = SEGMENT - 2 * MARGIN
LEAST_SEGMENTS = 4
_KEPT = 96  # of the highest peaks, and as many of the others


class NotLearnt(Exception):
    """The samples give no model that could be trusted. The message says why."""


class Segment(NamedTuple):
    """`SEGMENT` samples of each, which line up to within a sample or two.

    Attributes:
        offset: The frequency of `heard` over that of `sent`, in cycles a sample.
    """

    sent: Samples
    heard: Samples
    offset: float


class Selection:
    """Keeps, of any number of segments, those with the highest peaks and a sample of the others."""

    def __init__(self) -> None:
        self._highest: list[tuple[float, int, Segment]] = []
        self._others: list[tuple[float, int, Segment]] = []
        self._numbers, self._rng = itertools.count(), np.random.default_rng(0)

    def add(self, segment: Segment) -> None:
        own = Segment(segment.sent.copy(), segment.heard.copy(), segment.offset)
        peak = float(np.abs(own.sent[INNER]).max())
        heapq.heappush(self._highest, (peak, next(self._numbers), own))
        if len(self._highest) > _KEPT:
            _, number, lowest = heapq.heappop(self._highest)
            heapq.heappush(self._others, (self._rng.random(), number, lowest))
        if len(self._others) > _KEPT:
            heapq.heappop(self._others)

    def segments(self) -> list[Segment]:
        """In the order in which they came."""
        return [entry[2] for entry in sorted(self._highest + self._others, key=lambda x: x[1])]
