"""Confidence intervals. All are two-sided, at 95%."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ...measure.ccdf import Ccdf

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def plus(self, other: "Estimate") -> "Estimate":
        """The sum with an independent estimate."""
        value = self.value + other.value
        below = math.hypot(self.value - self.low, other.value - other.low)
        above = math.hypot(self.high - self.value, other.high - other.value)
        return Estimate(value, value - below, value + above)


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def proportion(hits: float, trials: float) -> Estimate:
    """The Clopper-Pearson interval.

    >>> [round(bound, 4) for bound in proportion(0, 100)]
    [0.0, 0.0, 0.0362]
    """
    low = special.betaincinv(hits, trials - hits + 1, _TAIL) if hits > 0 else 0
    high = special.betaincinv(hits + 1, trials - hits, 1 - _TAIL) if hits < trials else 1
    return Estimate(hits / trials, float(low), float(high))


def mean(values: Sequence[float]) -> Estimate:
    """Student's interval for the mean of two or more independent values."""
    centre, count = float(np.mean(values)), len(values)
    half = float(special.stdtrit(count - 1, 1 - _TAIL) * np.std(values, ddof=1) / count**0.5)
    return Estimate(centre, centre - half, centre + half)


def level_db(ccdf: Ccdf, share: float) -> Estimate:
    """The level that a share of the values reaches, between the order statistics around it."""
    fewest, most = np.ceil(special.bdtrik([_TAIL, 1 - _TAIL], ccdf.count, share))
    return Estimate(*map(ccdf.level_db, (share, (most + 1) / ccdf.count, fewest / ccdf.count)))


@dataclass(frozen=True)
class Tally:
    """Packets sent and lost, and the sums of each one's errors and of their squares."""

    packets: int = 0
    lost: int = 0
    errors: int = 0
    squares: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def packet_loss(self) -> Estimate:
        return proportion(self.lost, self.packets)

    def bit_error_rate(self, bits_a_packet: int) -> Estimate:
        """Wrong bits come in clusters, so they count as fewer independent trials.

        Their number follows from the spread between packets, as in Korn and Graubard's interval.
        With no error to show that spread, a packet counts as one trial.
        """
        bits = self.packets * bits_a_packet
        rate = self.errors / bits
        if not 0 < rate < 1:
            return proportion(rate * self.packets, self.packets)
        spread = self.squares - self.errors**2 / self.packets
        trials = bits / max(1.0, spread / (bits * rate * (1 - rate)))
        return proportion(rate * trials, trials)._replace(value=rate)


def crossing(tallies: dict[float, Tally], target: float) -> Estimate:
    """Where packet loss last falls through `target`, between measured points, on a log scale.

    The interval runs between the crossings of the curves of lower and upper confidence limits.
    """
    if not tallies:
        return UNKNOWN
    places = sorted(tallies)
    floors = [0.5 / tallies[place].packets for place in places]
    value, low, high = np.array([tallies[place].packet_loss() for place in places]).T

    def fall(curve: np.ndarray) -> float:
        above = np.flatnonzero(curve > target)
        if len(above) == 0 or above[-1] == len(curve) - 1:
            return math.nan
        i = above[-1]
        after = max(curve[i + 1], min(floors[i + 1], target / 2))
        share = math.log(curve[i] / target) / math.log(curve[i] / after)
        return places[i] + share * (places[i + 1] - places[i])

    return Estimate(fall(value), fall(low), fall(high))
