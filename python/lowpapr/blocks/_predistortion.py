"""Predistortion in its place in a transmitter: after resampling and shifting, before the radio."""

from dataclasses import replace
from typing import Any

from ..amplifiers.measured import MeasuredAmplifier
from ..amplifiers.transmission import (
    LEAST_SAMPLES_A_HERTZ,
    doubts,
    radio_predistorter,
    signal_band_hz,
    usual_rate_hz,
)
from ..radio.settings import Settings, warn
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from ._lookahead import BranchesBlock
from .radio_sink import radio_sink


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


class PredistortedSink(radio_sink):
    """A device whose rate and filter leave room for the correction of `amplifier`."""

    def __init__(self, amplifier: MeasuredAmplifier, **arguments: Any) -> None:
        self._amplifier = amplifier
        super().__init__(**arguments)

    def _open(self, settings: Settings) -> Any:
        if settings.or_above:
            rate_hz = usual_rate_hz(self._amplifier, self._plan, self._tuning)
            settings = replace(settings, sample_rate_hz=rate_hz)
        centre_hz, width_hz = signal_band_hz(self._plan, self._tuning)
        corrected_hz = LEAST_SAMPLES_A_HERTZ * width_hz + 2 * abs(centre_hz)
        return super()._open(replace(settings, width_hz=corrected_hz))

    def _corrections(self) -> list[Any]:
        status = self.status()
        settings = status["frequency_hz"], status["gain_db"]
        return [predistortion(self._amplifier, self._plan, self._tuning, *settings)]
