"""Collecting, from the bursts of a link test, what an amplifier is learnt from."""

import math
from fractions import Fraction

import numpy as np

from ...amplifiers.search import burst_segments
from ...amplifiers.segments import Selection
from ...channel.amplifier import Amplifier
from ...dsp import Samples
from ...phy.conversion import Resampler
from ...phy.frame.packet import Packet
from ...spectrum.tuning import Tuning, band_edges
from .schedule import Schedule, Step, gap_len
from .sender import step_gain, transmitter_of


class StepLearner:
    """Makes each burst of a step again, as the transmitting radio got it, beside what was heard."""

    def __init__(
        self, selection: Selection, schedule: Schedule, step: Step, tuning: Tuning
    ) -> None:
        self._selection, self._step, self._tuning = selection, step, tuning
        self._gain = step_gain(schedule, step)
        # Saturation happened at the transmitting radio's rate.
        sent_hz = (schedule.setup.radio_rate_hz if step.saturated else 0) or tuning.radio_rate_hz
        self._first_ratio = Tuning(schedule.rate_hz, sent_hz).ratio

    def add(self, packet: Packet, heard: Samples, offset_hz: float) -> None:
        """`heard` is the radio's samples of the burst, with a margin at both ends."""
        tuning, plan = self._tuning, self._step.plan
        burst = transmitter_of(plan).each_burst([packet])[0]
        margin = gap_len(plan) // 4
        edge = max(map(abs, band_edges(plan)))
        sent = _resampled(np.pad(burst * self._gain, margin), self._first_ratio, edge)
        if self._step.saturated:
            sent = Amplifier("soft-limiter")(sent)
        sent = _resampled(sent, tuning.ratio / self._first_ratio, 0.5)
        offset = offset_hz / plan.sample_rate_hz / tuning.ratio
        offset += tuning.shift_hz / tuning.radio_rate_hz
        heard = heard.conj() if tuning.swap_iq else heard
        slack = math.ceil(margin * tuning.ratio / 2)
        for segment in burst_segments(sent, heard, offset, slack):
            self._selection.add(segment)


def _resampled(samples: Samples, ratio: Fraction, edge: float) -> Samples:
    """With no delay."""
    resampler = Resampler(ratio, edge)
    output = np.concatenate([resampler.push(samples), resampler.flush()])
    return output[round(resampler.span / 2 * ratio) :][: round(len(samples) * ratio)]
