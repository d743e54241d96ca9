"""Following a link test through a stream of any length."""

from collections import deque

import numpy as np

from ...amplifiers.segments import Selection
from ...dsp import Samples
from ...measure.envelope import finite
from ...phy.burst import burst_format
from ...phy.receiver import Receiver
from ...phy.reports import BurstReport, Reception
from ...spectrum.tuning import Tuning
from .figures import Analyser, Channels
from .learner import StepLearner
from .results import Result
from .schedule import COPIES, Schedule, Step, announcer_plan, gap_len, read_announcement

# The receivers take so many samples at a time, and report a burst within that many of its end.
_SLICE = 1 << 15
_ENOUGH_MEASURED = 5  # packets of a step, for a listener that has fallen behind
_CLOCK_ERROR = 2e-4  # the most by which two radios' sample rates are taken to differ


class _Recent:
    """The latest samples of a stream, by their position in it."""

    def __init__(self) -> None:
        self._pieces: deque[tuple[int, Samples]] = deque()
        self.end = 0

    def append(self, samples: Samples) -> None:
        if len(samples):
            self._pieces.append((self.end, samples))
            self.end += len(samples)

    def forget(self, before: int) -> None:
        while self._pieces and self._pieces[0][0] + len(self._pieces[0][1]) <= before:
            self._pieces.popleft()

    def span(self, first: int, end: int) -> Samples | None:
        """None unless all of it is there."""
        if not (self._pieces and self._pieces[0][0] <= first <= end <= self.end):
            return None
        parts = [piece[max(first - at, 0) : max(end - at, 0)] for at, piece in self._pieces]
        return np.concatenate(parts)


class _Streams:
    """The signal, and the radio's samples that it was made from, which lead it by `delay`."""

    def __init__(self, tuning: Tuning, delay: int) -> None:
        self.signal, self.radio = _Recent(), _Recent()
        self.ratio, self._delay = tuning.ratio, delay

    def in_radio(self, position: int) -> int:
        return round(position * self.ratio) - self._delay

    def forget(self, before: int) -> None:
        self.signal.forget(before)
        self.radio.forget(self.in_radio(before))


class _OpenStep:
    """Finds the packets of the step that was last announced.

    A burst whose packet is lost is known by its distance from the last one that was not.

    Args:
        start: Where its announcements end.
    """

    def __init__(
        self,
        schedule: Schedule,
        step: Step,
        start: int,
        analyser: Analyser,
        learner: StepLearner | None,
    ) -> None:
        self._schedule, self.step = schedule, step
        self._analyser, self._learner = analyser, learner
        self._gap, self._length = gap_len(step.plan), schedule.burst_len(step.plan)
        self.period = self._gap + self._length
        self._origin = self._fed = start
        self._anchor = (0, start + self._gap)  # a packet's index and its position
        self._reports: deque[BurstReport] = deque()
        self._receiver = Receiver(step.plan)
        self._receiver.watch = self._reports.append
        self._received, self._measured = bytearray(schedule.packets), bytearray(schedule.packets)
        self._latest, self._slipped = -1, False

    def advance(self, streams: _Streams, end: int, hurry: bool = False) -> None:
        if (samples := streams.signal.span(self._fed, end)) is not None:
            self._receiver.push(samples)
            self._fed = end
        reach = self._origin + self.period
        while self._reports and self._reports[0].sample_position + reach <= end:
            brief = hurry and self._analyser.bursts >= _ENOUGH_MEASURED
            self._take(self._reports.popleft(), streams, brief)

    def close(self, streams: _Streams, end: int) -> Result:
        self.advance(streams, end)
        self._receiver.flush()
        while self._reports:
            self._take(self._reports.popleft(), streams)
        cut = self._earliness(self._schedule.packets, end) > self._gap
        received, figures = sum(self._received), self._analyser.figures()
        return Result(self.step, self._schedule.packets, received, figures, self._slipped or cut)

    def note_overrun(self, position: int) -> None:
        self._slipped |= self._earliness(self._schedule.packets, position) > self._gap

    def _earliness(self, index: int, position: int) -> int:
        """How far a position lies before a packet's, beyond what the clocks can explain."""
        distance = (index - self._anchor[0]) * self.period
        early = self._anchor[1] + distance - position
        return int(np.sign(early) * max(abs(early) - abs(distance) * _CLOCK_ERROR, 0))

    def _take(self, report: BurstReport, streams: _Streams, brief: bool = False) -> None:
        position = self._origin + report.sample_position
        if report.packet:
            if (index := self._schedule.index_of(self.step, report.packet)) is None:
                return
            self._received[index] = True
            indices = [index]
        else:
            # After an underrun the distance misleads, and the next packet is the best guess.
            nearest = self._anchor[0] + round((position - self._anchor[1]) / self.period)
            indices = list(dict.fromkeys([nearest, self._latest + 1]))
        for index in indices:
            if (not brief and self._measure(index, position, report, streams)) or report.packet:
                self._slipped |= abs(self._earliness(index, position)) > self._gap
                self._anchor, self._latest = (index, position), index
                return

    def _measure(self, index: int, start: int, report: BurstReport, streams: _Streams) -> bool:
        if not 0 <= index < len(self._measured) or self._measured[index]:
            return False
        analyser, end, margin = self._analyser, start + self._length, self._gap // 4
        symbols = streams.signal.span(start - analyser.lead, end)
        envelope = streams.radio.span(*map(streams.in_radio, (start - margin, end + margin)))
        quiet = start - analyser.lead, start - analyser.lead + self.step.plan.fft_len
        silence = streams.radio.span(*map(streams.in_radio, quiet))
        packet = self._schedule.packet(self.step, index)
        if symbols is None or envelope is None or silence is None:
            return False
        if not analyser.add_symbols(packet, symbols, report.frequency_offset_hz):
            return False
        analyser.add_envelope(envelope, round(margin * streams.ratio))
        analyser.add_silence(silence)
        if self._learner:
            self._learner.add(packet, envelope, report.frequency_offset_hz)
        self._measured[index] = True
        return True


class Listener:
    """Measures the first test that it hears announced, from any point of that test on.

    Args:
        delay: The radio's samples by which the conversion to the signal's rate delays the signal.
        selection: If given, it collects what the amplifier can be learnt from.

    Attributes:
        schedule: None until an announcement is heard.
        ended: Whether the test's end was announced, or another test began.
        superseded: Whether another test began.
        announced: How many steps were announced.
        samples: Of the signal, so far.
        samples_left: The most that the test can last after the latest announcement.
    """

    def __init__(
        self, tuning: Tuning, channels: Channels, delay: int = 0, selection: Selection | None = None
    ) -> None:
        self.selection = selection
        self._tuning, self._channels, self._streams = tuning, channels, _Streams(tuning, delay)
        self._announcements = Receiver(announcer_plan())
        self._open: _OpenStep | None = None
        self._results: dict[int, Result] = {}
        self.schedule: Schedule | None = None
        self.ended = self.superseded = False
        self.announced = self.samples = self.samples_left = 0

    @property
    def radio_rate_hz(self) -> float:
        """A raw recording does not state its rate, but the announcement does."""
        return self._announced_tuning().radio_rate_hz

    def push(self, signal: Samples, radio: Samples, hurry: bool = False) -> None:
        """Take more of the signal, and the radio's samples up to the same time.

        With `hurry` every packet is counted, but only a few of each step are measured.
        """
        streams = self._streams
        streams.radio.append(finite(radio)[0].copy())
        for first in range(0, len(signal), _SLICE):
            if self.ended:
                break
            samples = finite(signal[first : first + _SLICE])[0].copy()
            streams.signal.append(samples)
            self.samples = streams.signal.end
            for reception in self._announcements.push(samples):
                self._hear(reception)
            if self._open:
                self._open.advance(streams, self.samples, hurry)
            streams.forget(self.samples - 2 * (_SLICE + (self._open.period if self._open else 0)))
        if self.ended:
            streams.radio.forget(streams.radio.end)

    def note_overrun(self) -> None:
        """Say that the radio lost samples after those so far."""
        if self._open:
            self._open.note_overrun(self.samples)

    def finish(self) -> list[Result]:
        """End the stream, and give a result for every step of the schedule."""
        for reception in self._announcements.flush():
            self._hear(reception)
        self._close(self.samples)
        if (schedule := self.schedule) is None:
            return []
        return [
            self._results.get(step.number) or Result(step, schedule.packets)
            for step in schedule.steps()
        ]

    def _hear(self, reception: Reception) -> None:
        if self.ended or not (heard := read_announcement(reception.packet)):
            return
        schedule, number, copy = heard
        latest = self._open.step.number if self._open else -1
        if self.schedule is None:
            self.schedule = schedule
        self.superseded = schedule != self.schedule or number < latest
        if number == latest and copy and not self.superseded:
            return
        self.superseded |= number == latest  # a first copy again
        self._close(reception.sample_position)
        self.ended = self.superseded or number == len(schedule)
        if self.ended:
            return
        announcer, step = announcer_plan(), schedule.step(number)
        length, gap = burst_format(announcer).burst_len(reception.packet.label), gap_len(announcer)
        end = reception.sample_position + length
        tuning = self._announced_tuning()
        analyser = Analyser(step.plan, tuning, self._channels)
        start = end + (COPIES - 1 - copy) * (gap + length)
        learner = StepLearner(self.selection, schedule, step, tuning) if self.selection else None
        self._open = _OpenStep(schedule, step, start, analyser, learner)
        period = max(schedule.burst_len(plan) + gap_len(plan) for _, plan in schedule.profiles)
        longest = COPIES * (gap + length) + (schedule.packets + 1) * period
        self.samples_left = (len(schedule) - number) * longest
        self.announced += 1

    def _announced_tuning(self) -> Tuning:
        given = self._tuning
        scale = self.schedule.rate_hz / given.signal_rate_hz if self.schedule else 1
        signal_hz, radio_hz = scale * given.signal_rate_hz, scale * given.radio_rate_hz
        return Tuning(signal_hz, radio_hz, scale * given.shift_hz, given.swap_iq)

    def _close(self, end: int) -> None:
        if self._open:
            self._results[self._open.step.number] = self._open.close(self._streams, end)
        self._open = None
