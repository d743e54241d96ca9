"""Samples from a SoapySDR device, a USRP or a file."""

import itertools
import math
import os
from dataclasses import replace
from typing import Any

from ..files import is_stream
from ..measure.diagnosis import choose_tuning
from ..profile.loader import Source, load_plan
from ..radio.settings import Settings, check_finite, is_virtual_file, parse_device
from ..radio.stream import StreamingRadio
from ..radio.tuning import edges_hz, make_tuning
from ..recording.reader import open_recording, stated_tuning
from ..runtime.tags import PROFILE, plan_to_pmt
from ..spectrum.plan import Plan
from ..spectrum.tuning import MAX_RATIO, Tuning
from .front_end.conversion import from_radio
from .front_end.monitor import Monitor
from .front_end.radio_block import RadioBlock
from .front_end.signal_finder import SignalFinder
from .front_end.streaming import StreamSource
from .recording_source import recording_source

AUTO = "auto"
_TUNING_ERROR = 100e-6  # of two ordinary crystals, each 50 ppm off the other way
_PIECE, _MOST_PIECES = 1 << 19, 16  # of a file, in which a burst is looked for


class radio_source(RadioBlock):
    """Receives complex samples, with full scale at 1, and counts overruns and clipped samples.

    The arguments are those of `radio_sink`. A device gives samples until the flowgraph stops, and
    ends it with an OSError if it fails. A file ends it with its last sample. A file that states
    another rate than the profile's is resampled, if that makes its first bursts decode.

    With a `shift_hz` of "auto" it searches the radio's band for the profile's signal, says where it
    is, and stays there. Until then its output is late by up to a second.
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
        shift_hz: float | str = 0,
        swap_iq: bool = False,
    ) -> None:
        plan, searching = load_plan(profile), shift_hz == AUTO
        shift_hz = 0 if searching else check_finite(f"the shift, unless {AUTO!r},", shift_hz)
        tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
        super().__init__("radio_source", False, backend, device, plan, tuning)
        if backend == "file":
            asked = (sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
            self._tuning = _tuning_of_file(device, plan, *asked).check(plan)
            self._raw: Any = recording_source(device)
        else:
            settings = Settings(
                transmit=False,
                frequency_hz=frequency_hz,
                sample_rate_hz=tuning.radio_rate_hz,
                or_above=not radio_rate_hz,
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
            )
            if searching and not radio_rate_hz and not is_virtual_file(parse_device(self._device)):
                settings = _with_room_to_search(settings, plan, tuning)
            radio = self._open(settings)
            # A receiver can then tell when only one of the two blocks was given the profile.
            tags = [] if sample_rate_hz else [(PROFILE, plan_to_pmt(plan))]
            if isinstance(radio, StreamingRadio):
                self._raw = StreamSource(radio, tags)
            else:
                self._raw = Monitor(radio, radio.block, tags)
                self.connect(radio.block, self._raw)
        tuned_hz = self._radio.actual["frequency_hz"] if self._radio else 0
        self._finder = SignalFinder(plan, self._tuning, tuned_hz) if searching else None
        chain = [self._finder] if self._finder else from_radio(plan, self._tuning)
        self.connect(self._raw, *chain, self)

    def set_frequency(self, frequency_hz: float) -> None:
        """Move the signal's centre, also while the flowgraph runs. A search then begins again."""
        super().set_frequency(frequency_hz)
        if self._finder and self._radio:
            self._finder.tuned_hz = self._radio.actual["frequency_hz"]
            self._finder.search.found_hz = None

    def status(self) -> dict[str, Any]:
        """The settings as the device gave them back, and the counts of samples and faults.

        A search adds ``shift_hz``, which is None until the signal is found.
        """
        status = super().status()
        if self._finder:
            status["shift_hz"] = found_hz = self._finder.search.found_hz
            if found_hz and self._radio:
                status["frequency_hz"] += found_hz
        return status


def tuning_of(source: radio_source) -> Tuning:
    return source._tuning


def tap(source: radio_source, sink: Any) -> None:
    """Give `sink` the samples as the radio gave them."""
    source.connect(source._raw, sink)


def _with_room_to_search(settings: Settings, plan: Plan, tuning: Tuning) -> Settings:
    """Raise the rate if a tuning error could move a narrow signal out of the radio's band."""
    needed_hz = 2 * (max(map(abs, edges_hz(plan, tuning))) + _TUNING_ERROR * settings.frequency_hz)
    times = min(math.ceil(needed_hz / tuning.signal_rate_hz), MAX_RATIO)
    return replace(settings, sample_rate_hz=times * tuning.signal_rate_hz)


def _tuning_of_file(
    path: str | os.PathLike[str],
    plan: Plan,
    sample_rate_hz: float,
    radio_rate_hz: float,
    shift_hz: float,
    swap_iq: bool,
) -> Tuning:
    """The tuning of the block's arguments, and where they are 0 or False, of the recording."""
    tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
    if is_stream(path):
        return tuning
    recording = open_recording(path)
    given = {"signal_rate_hz": sample_rate_hz, "shift_hz": shift_hz, "swap_iq": swap_iq}
    told = {name: value for name, value in stated_tuning(recording).items() if not given[name]}
    tuning = replace(tuning, **told)
    stated = replace(tuning, radio_rate_hz=recording.sample_rate_hz or tuning.radio_rate_hz)
    if radio_rate_hz:
        return tuning
    if "signal_rate_hz" in told:
        return stated
    if stated.ratio == 1 or stated.fault(plan):
        return tuning
    pieces = itertools.islice(recording.chunks(_PIECE), _MOST_PIECES)
    return choose_tuning(
        pieces, plan, [replace(stated, signal_rate_hz=stated.radio_rate_hz), stated]
    )
