"""Samples from a SoapySDR device, a USRP or a file."""

import itertools
import os
from dataclasses import replace
from typing import Any

from ..measure.diagnosis import choose_tuning
from ..profile.loader import Source, load_plan
from ..radio.settings import Settings
from ..recording.formats import is_stream
from ..recording.reader import open_recording
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from ._conversion import from_radio, held_back
from ._monitor import Monitor
from ._radio import RadioBlock, make_tuning
from ._soapy_io import SoapySource
from .recording_source import recording_source

_PIECE, _MOST_PIECES = 1 << 19, 16  # of a file, in which a burst is looked for


class radio_source(RadioBlock):
    """Receives complex samples, with full scale at 1, and counts overruns and clipped samples.

    The arguments are those of `radio_sink`. A device gives samples until the flowgraph stops, and
    ends it with an OSError if it fails. A file ends it with its last sample. A file that states
    another rate than the profile's is resampled, if that makes its first bursts decode.
    """

    def __init__(
        self,
        backend: str,
        device: str | os.PathLike[str],
        frequency_hz: float = 0,
        profile: Source = "default",
        *,
        sample_rate_hz: float = 0,
        gain_db: float | None = None,
        antenna: str = "",
        bandwidth_hz: float = 0,
        lo_offset_hz: float = 0,
        radio_rate_hz: float = 0,
        shift_hz: float = 0,
        swap_iq: bool = False,
    ) -> None:
        plan = load_plan(profile)
        tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
        super().__init__("radio_source", False, backend, device, tuning)
        if backend == "file":
            if not radio_rate_hz:
                tuning = self._tuning = _tuning_of_file(device, plan, tuning)
            self._raw: Any = recording_source(device, pad=held_back(plan, tuning.check(plan)))
            self.connect(self._raw, *from_radio(plan, tuning), self)
            return
        radio = self._open(
            plan,
            Settings(
                transmit=False,
                frequency_hz=frequency_hz,
                sample_rate_hz=tuning.radio_rate_hz,
                or_above=not radio_rate_hz,
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
            ),
        )
        if backend == "soapy":
            self._raw = SoapySource(radio)
        else:
            self._raw = Monitor(radio, radio.block)
            self.connect(radio.block, self._raw)
        self.connect(self._raw, *from_radio(plan, self._tuning), self)


def tuning_of(source: radio_source) -> Tuning:
    return source._tuning


def tap(source: radio_source, sink: Any) -> None:
    """Give `sink` the samples as the radio gave them."""
    source.connect(source._raw, sink)


def _tuning_of_file(path: str | os.PathLike[str], plan: Plan, tuning: Tuning) -> Tuning:
    if os.fspath(path) == "-" or is_stream(path):
        return tuning
    recording = open_recording(path)
    stated = replace(tuning, radio_rate_hz=recording.sample_rate_hz or tuning.radio_rate_hz)
    if stated.ratio == 1 or stated.fault(plan):
        return tuning
    pieces = itertools.islice(recording.chunks(_PIECE), _MOST_PIECES)
    return choose_tuning(
        pieces, plan, [replace(stated, signal_rate_hz=stated.radio_rate_hz), stated]
    )
