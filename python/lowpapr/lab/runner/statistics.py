"""Confidence intervals. All are two-sided, at 95%."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ...measure.ccdf import Ccdf

_TAIL = 0.025
_FIT_ROUNDS = 20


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


class LossLine:
    """A straight line through the log-odds of packet loss against Eb/N0, by maximum likelihood.

    It needs two or more places with both lost and delivered packets.
    """

    def __init__(self, tallies: Mapping[float, Tally]) -> None:
        places = np.array(list(tallies))
        sent, lost = np.array([(tally.packets, tally.lost) for tally in tallies.values()]).T
        self._centre = float(np.average(places, weights=lost))
        terms = np.c_[np.ones(len(places)), places - self._centre]
        # Iteratively reweighted least squares, from the odds that were seen.
        odds = special.logit((lost + 0.5) / (sent + 1))
        for _ in range(_FIT_ROUNDS):
            loss = special.expit(odds.clip(-30, 30))
            weights = sent * loss * (1 - loss)
            self._covariance = np.linalg.inv(terms.T * weights @ terms)
            self._line = self._covariance @ terms.T @ (weights * odds + lost - sent * loss)
            odds = terms @ self._line

    def loss_at(self, ebn0_db: float) -> float:
        return float(special.expit(self._line @ (1, ebn0_db - self._centre)))

    def crossing(self, loss: float) -> Estimate:
        """The Eb/N0 of a loss, with Fieller's interval. It is infinite unless the line falls."""
        height, slope = self._line - (special.logit(loss), 0)
        if slope >= 0:
            return Estimate(math.inf, math.nan, math.nan)
        margin = special.ndtri(_TAIL) ** 2 * self._covariance
        (c, b), (_, a) = np.outer([height, slope], [height, slope]) - margin
        half = math.sqrt(b * b - a * c) if a > 0 else math.nan
        places = (-height / slope, (-b - half) / a, (-b + half) / a)
        return Estimate(*(self._centre + float(place) for place in places))
