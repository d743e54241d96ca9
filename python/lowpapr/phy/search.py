"""Finding where a link's signal lies in a radio's band, without losing its first bursts.

1. `PreambleScan` sights what may be preambles.
2. Each new frequency gets a trial: a receiver of its own, which starts just before the sighting.
3. The first trial to decode a packet ends the search, and its offset gives the exact shift.

Meanwhile the stream is held back, so that what came before that packet gets the shift too.
"""

import math
from collections import Counter, deque
from dataclasses import replace

import numpy as np

from ..dsp import Samples
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from .burst import burst_format
from .conversion import Downconverter
from .preamble_scan import PreambleScan, Sighting
from .receiver import Receiver
from .reports import Reception

_HOLD_S, _MOST_HELD = 1.0, 1 << 22  # 32 MB
_PIECE = 1 << 16  # samples that are scanned at once, which stay in the cache
# Of the signal's samples: what a trial hears before its sighting, so that its receiver can learn
# the interference, and what that receiver may want after a header before it reads it.
_LEAD, _LAG = 1 << 12, 1 << 14
_FALSE_TRIALS = 0.25  # that are open at a time in noise, on average. It sets the least score
_LEAST_SCORE_CAP = 0.7  # of the highest, which few subcarriers could otherwise never reach
_MOST_TRIALS = 4  # that have no header yet
_SAME_SUBCARRIERS = 2  # sightings this near share a trial. A receiver pulls in four times as far


class _Trial:
    """A receiver on one frequency.

    Attributes:
        start, heard: The places in the stream from which, and up to which, it has listened.
        deadline: The place by which it must have a header.
    """

    def __init__(self, plan: Plan, tuning: Tuning, score: float, start: int) -> None:
        self.shift_hz, self.score = tuning.shift_hz, score
        self.start = self.heard = self.deadline = start
        self._converter, self._receiver = Downconverter(plan, tuning), Receiver(plan)
        ended = self._ended = Counter[str]()  # the bursts that are over, by the stage they reached
        self._receiver.watch = lambda report: ended.update([report.stage])

    @property
    def within_burst(self) -> bool:
        return self._receiver.counts.header_ok > self._ended["header_ok"]

    def push(self, samples: Samples) -> list[Reception]:
        self.heard += len(samples)
        return self._receiver.push(self._converter.push(samples))

    def flush(self) -> list[Reception]:
        return self._receiver.push(self._converter.flush()) + self._receiver.flush()


class ShiftSearch:
    """A `Downconverter` that finds its own shift. Until then it has the tuning's.

    Attributes:
        found_hz: The signal's centre in the radio's band. Setting it to None searches again.
    """

    def __init__(self, plan: Plan, tuning: Tuning) -> None:
        self.found_hz: float | None = None
        self._plan, self._tuning, self._converter = plan, tuning, Downconverter(plan, tuning)
        burst = burst_format(plan)
        self._scan = PreambleScan(burst.preamble, tuning)
        # Another mode's header may be 2.5 times as long as this one's.
        head = (2 * burst.preamble.symbols + 3 * burst.header_symbols) * plan.symbol_len
        self._lead = self._scan.frame_len + math.ceil(_LEAD * tuning.ratio)
        self._wait = math.ceil((head + _LAG) * tuning.ratio)
        # The scan gives two scores for each sample.
        least_score = math.log(2 * (self._lead + self._wait) / _FALSE_TRIALS)
        self._least_score = min(least_score, _LEAST_SCORE_CAP * self._scan.pairs)
        usual = min(round(_HOLD_S * tuning.radio_rate_hz), _MOST_HELD)
        self._hold = max(usual, self._lead + self._wait)
        self._held: deque[Samples] = deque()
        self._first = self._end = 0  # of what is held, among the samples that were searched
        self._trials: list[_Trial] = []

    def push(self, samples: Samples) -> Samples:
        if self.found_hz is not None:
            return self._converter.push(samples)
        output = [samples[:0]]
        for start in range(0, len(samples), _PIECE):
            piece = samples[start : start + _PIECE]
            if self.found_hz is None:
                self._search(piece.copy())
                output += self._release(self._hold if self.found_hz is None else 0)
            else:
                output.append(self._converter.push(piece))
        return np.concatenate(output)

    def flush(self) -> Samples:
        for trial in list(self._trials):
            self._conclude(trial, trial.flush())
        self._trials.clear()
        return np.concatenate([*self._release(0), self._converter.flush()])

    def _search(self, piece: Samples) -> None:
        self._held.append(piece)
        self._end += len(piece)
        for sighting in sorted(self._scan.push(piece, self._least_score), reverse=True):
            self._follow_up(sighting)
        for trial in list(self._trials):
            for unheard in self._held_from(trial.heard) if self.found_hz is None else ():
                self._conclude(trial, trial.push(unheard))
        self._trials = [t for t in self._trials if t.within_burst or t.heard < t.deadline]

    def _follow_up(self, sighting: Sighting) -> None:
        """Give a sighting more time in the trial at its frequency, or a new trial if it merits."""
        near_hz = _SAME_SUBCARRIERS * self._tuning.signal_rate_hz / self._plan.fft_len
        trial = next(
            (t for t in self._trials if abs(t.shift_hz - sighting.shift_hz) <= near_hz), None
        )
        if trial is None:
            waiting = [t for t in self._trials if not t.within_burst]
            if len(waiting) >= _MOST_TRIALS:
                weakest = min(waiting, key=lambda t: t.score)
                if weakest.score >= sighting.score:
                    return
                self._trials.remove(weakest)
            tuning = replace(self._tuning, shift_hz=sighting.shift_hz)
            start = max(sighting.position - self._lead, self._first)
            self._trials.append(trial := _Trial(self._plan, tuning, sighting.score, start))
        trial.deadline = max(trial.deadline, sighting.position + self._wait)
        trial.score = max(trial.score, sighting.score)

    def _conclude(self, trial: _Trial, receptions: list[Reception]) -> None:
        if not receptions or self.found_hz is not None:
            return
        scale = self._tuning.signal_rate_hz / self._plan.sample_rate_hz
        self.found_hz = trial.shift_hz + receptions[0].frequency_offset_hz * scale
        if self._converter.shift_hz != trial.shift_hz:  # or its burst has begun to leave with that
            self._converter.set_shift(self.found_hz)
        self._trials.clear()

    def _held_from(self, place: int) -> list[Samples]:
        pieces, start = [], self._end
        for piece in reversed(self._held):
            if start <= place:
                break
            start -= len(piece)
            pieces.append(piece[max(place - start, 0) :])
        return pieces[::-1]

    def _release(self, keep: int) -> list[Samples]:
        """Convert the oldest pieces, as long as `keep` samples stay held."""
        output = []
        while self._held and self._end - self._first - len(self._held[0]) >= keep:
            self._first += len(self._held[0])
            # A burst that is longer than the hold must leave before it can be confirmed.
            leaving = [t for t in self._trials if t.start < self._first and t.within_burst]
            if leaving and self._converter.shift_hz != leaving[0].shift_hz:
                self._converter.set_shift(leaving[0].shift_hz)
            output.append(self._converter.push(self._held.popleft()))
        return output
