"""What a station measures of the two radios and the path, and the times that follow from that.

benchmarks/two_way.py measures what the constants here achieve.
"""

import math
import random
from collections import deque

from .frames import Echo

# A turn's data lasts so many times as long as all else in a round, and so has 94% of the time.
# The longest turn bounds how long a change of the channel goes unnoticed.
_DATA_SHARE = 16
_SHORTEST_TURN_S, _LONGEST_TURN_S = 0.25, 3.0
_LONGEST_TURN_REPORTS = 100  # a narrow link's turn may last as long as so many reports
_FIRST_GAP_S = 0.7  # allows for 300 ms at each end, until the gap is measured
_LONGEST_WAIT_S = 2.5  # which bounds the turnaround that the link can bear
_SCHEDULING_S = 0.05  # by which a busy host may be later than usual
_FIRST_SPREAD_S, _LONGEST_SPREAD_S = 0.05, 1.6
_WIDEST_STEP_S = 0.025  # between copies that are spread
_JITTER = 0.3  # the share by which a radio may take longer than at its quickest
_REMEMBERED_TURNS = 6
# Reports are repeated until the chance of losing them all is this, if they are lost independently.
_MISSED = 0.001
_FEWEST_COPIES, _MOST_COPIES = 2, 48
_SMOOTHING = 0.3  # the weight of a new measurement in a mean


class Timing:
    """How long turns and waits should be, and how many reports a turn needs.

    Args:
        report_s: How long a report lasts.

    Attributes:
        gap_s: From the end of a turn to the first frame of its answer: the measured turnaround.
        longest_turn_s: Of the data in a turn.
    """

    def __init__(self, report_s: float, rng: random.Random) -> None:
        self._report_s, self._rng = report_s, rng
        self.longest_turn_s = max(_LONGEST_TURN_S, _LONGEST_TURN_REPORTS * report_s)
        self._longest_wait_s = _LONGEST_WAIT_S * self.longest_turn_s / _LONGEST_TURN_S
        self.gap_s, self.gap_known = _FIRST_GAP_S, False
        self._overhead_s, self._arrivals = 0.0, 0.8
        self._vain_turns = 0
        self._firsts_s: deque[float] = deque(maxlen=_REMEMBERED_TURNS)

    @property
    def deaf_s(self) -> float:
        """For how long the other station misses an answer, because it is still turning round."""
        return min(self._firsts_s, default=0)

    @property
    def round_s(self) -> float:
        """What one more turn and its answer cost, without their data."""
        return self._overhead_s or self.gap_s

    @property
    def turn_s(self) -> float:
        """How long a turn's data should last."""
        return min(max(_DATA_SHARE * self.round_s, _SHORTEST_TURN_S), self.longest_turn_s)

    @property
    def longest_silence_s(self) -> float:
        """The most that a station which wants an answer lets pass between its turns."""
        return 2 * self._longest_wait_s + _LONGEST_SPREAD_S

    def copies(self, attempt: int, spread_s: float = 0) -> int:
        """The reports to end a turn with."""
        needed = math.ceil(math.log(_MISSED) / math.log(1 - min(self._arrivals, 0.98)))
        needed = max(needed, _FEWEST_COPIES) << min(attempt, 2)
        return min(max(needed, math.ceil(spread_s / _WIDEST_STEP_S)), _MOST_COPIES)

    def is_prompt(self, late_s: float) -> bool:
        """Whether a turn that begins so long after the other's end may find it deaf."""
        return late_s < self.deaf_s + _SCHEDULING_S

    def spread_s(self, attempt: int) -> float:
        """Over how long to spread an answer's reports, if the other has missed so many answers.

        It may be deaf for longer than was thought, or the path may be in a slow fade.
        """
        attempt = max(attempt, self._vain_turns - 1)
        return _spread_s(attempt + 2 * (not self._firsts_s)) + _JITTER * self.deaf_s

    def wait_s(self, attempt: int) -> float:
        """How long to wait for an answer. Chance keeps two stations from colliding again."""
        wait_s = (1.25 * self.gap_s + _SCHEDULING_S + 4 * self._report_s) * 1.5 ** min(attempt, 12)
        wait_s = min(wait_s, self._longest_wait_s)
        return wait_s * self._rng.uniform(1, 2) + _spread_s(attempt)

    def note_gap(self, gap_s: float) -> None:
        """A longer gap counts at once, since a wait that is too short spoils the answer."""
        gap_s = min(max(gap_s, 0), self.longest_silence_s)
        self.gap_s = max(gap_s, _mean(self.gap_s, gap_s)) if self.gap_known else gap_s
        self.gap_known = True

    def note_overhead(self, overhead_s: float) -> None:
        """The part of a round that carried no data."""
        # An outage or a retry is no reason to think that every round is so dear.
        overhead_s = min(max(overhead_s, 0), 4 * self.gap_s + _MOST_COPIES * self._report_s)
        self._overhead_s = _mean(self._overhead_s or overhead_s, overhead_s)

    def note_data(self, all_too_early: bool) -> None:
        """Whether a turn's data had ended before the other station heard anything.

        Once may be a fade. If it happens again, the deafness is measured afresh.
        """
        self._vain_turns = self._vain_turns + 1 if all_too_early else 0
        if self._vain_turns > 1:
            self._firsts_s.clear()

    def note_echo(self, echo: Echo, reports: int, late_s: float, repeated: bool) -> None:
        """What was heard of a turn with so many reports, which began `late_s` after the other's.

        If it `repeated` an answer that was missed, the deafness may have grown.
        """
        if echo.reports:
            self._arrivals = _mean(self._arrivals, min(echo.reports / reports, 1))
            if self.is_prompt(late_s):
                if repeated:
                    self._firsts_s.clear()
                self._firsts_s.append(min(late_s + echo.first_ms / 1e3, self._longest_wait_s))


def _spread_s(attempt: int) -> float:
    return min(_FIRST_SPREAD_S * 2 ** min(attempt, 8), _LONGEST_SPREAD_S) if attempt else 0


def _mean(old: float, new: float) -> float:
    return old + _SMOOTHING * (new - old)
