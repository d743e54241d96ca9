"""Predistortion in its place in a transmitter: after resampling and shifting, before the radio."""

from ...amplifiers.branches import Branches
from ...amplifiers.measured import MeasuredAmplifier
from ...amplifiers.transmission import doubts, radio_predistorter, signal_band_hz
from ...dsp import Samples
from ...errors import warn
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning
from ..base.lookahead import LookaheadBlock


class BranchesBlock(LookaheadBlock):
    """Runs a predistorter that has been made for the stream, as by `radio_predistorter`."""

    def __init__(self, system: Branches, len_tag_key: str = "packet_len") -> None:
        super().__init__("predistorter", system.reach, len_tag_key)
        self._system = system

    def _map(self, samples: Samples) -> Samples:
        return self._system.inner(samples[None])[0]


def predistortion(
    amplifier: MeasuredAmplifier,
    plan: Plan,
    tuning: Tuning,
    frequency_hz: float | None = None,
    gain_db: float | None = None,
) -> BranchesBlock:
    """The block for a radio's samples. It warns of settings that are not the model's."""
    system = radio_predistorter(amplifier, plan, tuning)
    for doubt in doubts(amplifier, signal_band_hz(plan, tuning)[1], frequency_hz, gain_db):
        warn(doubt)
    return BranchesBlock(system)
