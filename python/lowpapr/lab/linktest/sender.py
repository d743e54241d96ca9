"""A link test's samples."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...dsp import Samples, power_of
from ...measure.pmepr import papr_db
from ...phy.transmitter import Transmitter
from ...spectrum.plan import Plan
from .schedule import COPIES, Schedule, Step, announcer_plan, gap_len

# The announcements peak 2 dB above their mean, so this leaves them 4 dB below full scale.
HIGHEST_ANNOUNCEMENT_DBFS = -6.0

_BATCH_SAMPLES = 1 << 17
_CALIBRATION_BURSTS = 32  # their mean power is within 0.05 dB of a step's, even with QAM


class Piece(NamedTuple):
    """Some samples, and the length of the step that they begin, or else 0."""

    samples: Samples
    step_len: int


class Sender:
    """Makes the samples of a schedule. They may pass full scale, and are saturated later.

    Args:
        announce_dbfs: The announcements' mean level. By default it is the highest of the steps',
            which the user has allowed, but at most `HIGHEST_ANNOUNCEMENT_DBFS`.

    Attributes:
        schedule: With its saturated steps marked.
        samples: How many the whole test has.
    """

    def __init__(self, schedule: Schedule, announce_dbfs: float | None = None) -> None:
        self.schedule = schedule
        if announce_dbfs is None:
            announce_dbfs = min(max(schedule.levels_dbfs), HIGHEST_ANNOUNCEMENT_DBFS)
        self.announce_dbfs = announce_dbfs
        self._announcer = transmitter_of(announcer_plan())
        steps = schedule.steps()
        self._gains = [step_gain(schedule, step) for step in steps]
        saturated = tuple(step.number for step in steps if self._passes_full_scale(step))
        self.schedule = replace(schedule, saturated=saturated)
        self._heading_len = len(self._heading(0))
        self._lengths = [self._heading_len + self._body_len(step) for step in steps]
        self.samples = sum(self._lengths) + self._heading_len + gap_len(announcer_plan())

    def pieces(self) -> Iterator[Piece]:
        for step in self.schedule.steps():
            yield Piece(self._heading(step.number), self._lengths[step.number])
            gap, gain = _silence(gap_len(step.plan)), self._gains[step.number]
            for burst in _bursts(self.schedule, step):
                yield Piece(np.concatenate([gap, burst * gain]), 0)
            yield Piece(gap, 0)
        last = np.append(self._heading(len(self.schedule)), _silence(gap_len(announcer_plan())))
        yield Piece(last, len(last))

    def _body_len(self, step: Step) -> int:
        gap = gap_len(step.plan)
        return self.schedule.packets * (gap + self.schedule.burst_len(step.plan)) + gap

    def _heading(self, number: int) -> Samples:
        packets = [self.schedule.announcement(number, copy) for copy in range(COPIES)]
        bursts, gap = self._announcer.each_burst(packets), _silence(gap_len(announcer_plan()))
        gain = _gain(iter(bursts), self.announce_dbfs)
        return np.concatenate([*chain.from_iterable((gap, burst * gain) for burst in bursts)])

    def _passes_full_scale(self, step: Step) -> bool:
        """By the reconstructed peaks of the very bursts, since the bound may be far above them."""
        gain = self._gains[step.number]
        return gain > 1 and any(
            gain**2 * power_of(burst).mean() * 10 ** (papr_db(burst) / 10) > 1
            for burst in _bursts(self.schedule, step)
        )


def step_gain(schedule: Schedule, step: Step) -> float:
    """What brings a step's bursts from a peak bound at full scale to the step's level."""
    return _gain(islice(_bursts(schedule, step), _CALIBRATION_BURSTS), step.level_dbfs)


@functools.lru_cache(maxsize=16)
def transmitter_of(plan: Plan) -> Transmitter:
    """One whose peak bound lies at full scale."""
    return Transmitter(plan, 0)


def _bursts(schedule: Schedule, step: Step) -> Iterator[Samples]:
    batch = max(_BATCH_SAMPLES // schedule.burst_len(step.plan), 1)
    for first in range(0, schedule.packets, batch):
        indices = range(first, min(first + batch, schedule.packets))
        packets = [schedule.packet(step, index) for index in indices]
        yield from transmitter_of(step.plan).each_burst(packets)


def _gain(bursts: Iterator[Samples], level_dbfs: float) -> float:
    power = np.mean([power_of(burst).mean(dtype=np.float64) for burst in bursts])
    return math.sqrt(10 ** (level_dbfs / 10) / power)


def _silence(count: int) -> Samples:
    return np.zeros(count, np.complex64)
