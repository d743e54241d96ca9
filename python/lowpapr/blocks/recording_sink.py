"""A stream of samples into a recording."""

import functools
import os
import threading
import weakref

import numpy as np
import pmt

from ..errors import warn
from ..profile.loader import Source, load_plan
from ..recording.metadata import parse_rate
from ..recording.writer import RecordingWriter
from ..runtime.block import Block, Buffers
from ..runtime.messages import BURST, PACKET_LEN
from ..runtime.tags import PROFILE, plan_from_pmt
from ..spectrum.tuning import Tuning

_FIELDS = {name: pmt.intern(name) for name in ("sequence", "last", "bytes", "samples")}


class recording_sink(Block):
    """Writes SigMF, WAV, raw IQ, a named pipe or ``-`` (standard output).

    The recording appears when the flowgraph ends or is stopped, unless a block has failed or
    `discard` was called. Until then an older one of that name is untouched. A flowgraph that is
    started again adds to it, and ``lock`` leaves it open. SigMF gets an annotation for each
    ``burst`` tag, or else each ``packet_len`` tag.

    Args:
        profile: Stored in SigMF with its sample rate, so that the receiver needs no flags. If the
            first samples are tagged with another, as our transmitter's are, that is stored instead.
        format: sigmf, wav, cf32, cf64, cs16, cu16, cs8 or cu8. By default the name's ending gives
            it. A raw format with a SigMF name gives the type of its samples.
        sample_rate_hz: The rate to store, in place of the profile's.
    """

    _tuning: Tuning | None = None

    def __init__(
        self,
        path: str | os.PathLike[str],
        profile: Source | None = None,
        format: str | None = None,
        sample_rate_hz: float | None = None,
    ) -> None:
        super().__init__("recording_sink", [np.complex64], None)
        plan = load_plan(profile) if profile else None
        self._plan = plan
        self._rate_hz = parse_rate(sample_rate_hz) if sample_rate_hz else None
        sink = weakref.proxy(self)

        def give_up() -> bool:
            return sink._discarded or sink._out_of_patience()

        self._writer_for = functools.partial(
            RecordingWriter, path, format, tuning=self._tuning, give_up=give_up
        )
        self._writer = self._open()
        self._lock = threading.RLock()
        self._committed = self._discarded = self._lost = False

    @property
    def samples_written(self) -> int:
        """Samples in the recording so far."""
        return self._writer.samples

    @property
    def samples_clipped(self) -> int:
        """Samples that saturated an integer format."""
        return self._writer.clipped

    def discard(self) -> None:
        """Give up the recording. Call it from any thread, before the flowgraph is stopped."""
        self._discarded = True
        with self._lock:
            self._writer.discard()

    def _open(self) -> RecordingWriter:
        plan = self._plan
        rate_hz = self._rate_hz or (plan.sample_rate_hz if plan else None)
        return self._writer_for(rate_hz, plan.to_profile() if plan else None)

    def _follow_bursts(self, count: int) -> None:
        """Before the first sample is written, take up the profile that it was made with."""
        for tag in self.get_tags_in_window(0, 0, count, PROFILE)[:1]:
            if (
                self._plan
                and self._writer.states_rate
                and self._plan != (plan := plan_from_pmt(tag.value))
            ):
                self._writer.discard()
                self._plan = plan
                self._writer = self._open()

    def _on_restart(self) -> None:
        with self._lock:
            if self._discarded:
                return
            if self._lost:
                self._writer = self._open()
            elif self._committed:
                self._writer.resume()
            self._committed = self._lost = False

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0]
        with self._lock:
            if not self._abandoned():
                if not self._writer.samples:
                    self._follow_bursts(len(samples))
                if self._writer.has_metadata:
                    self._annotate(len(samples))
                try:
                    self._writer.write(samples)
                except TimeoutError:
                    if not self._abandoned():
                        raise
        self.consume(0, len(samples))
        return 0

    def _on_end(self) -> None:
        with self._lock:
            self._lost = True
            if self._abandoned():
                self._writer.discard()
                return
            self._writer.commit()
            self._committed, self._lost = True, False
        for warning in self._writer.warnings():
            warn(warning)

    def _abandoned(self) -> bool:
        return self._discarded or self._any_failed()

    def _annotate(self, count: int) -> None:
        bursts: dict[int, dict[str, int]] = {}
        for tag in self.get_tags_in_window(0, 0, count, PACKET_LEN):
            if pmt.is_integer(tag.value):
                bursts[tag.offset] = {"samples": pmt.to_long(tag.value)}
        for tag in self.get_tags_in_window(0, 0, count, BURST):
            if pmt.is_dict(tag.value):
                bursts.setdefault(tag.offset, {}).update(_fields_of(tag.value))
        shift = self._writer.samples - self.nitems_read(0)
        for offset, fields in sorted(bursts.items()):
            if (length := fields.pop("samples", 0)) > 0:
                self._writer.annotate(offset + shift, length, fields)


class TunedRecordingSink(recording_sink):
    """Records a radio's samples. SigMF then also says how the signal lies in them."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        profile: Source | None,
        format: str | None,
        tuning: Tuning,
    ) -> None:
        self._tuning = tuning
        super().__init__(path, profile, format, tuning.radio_rate_hz)


def _fields_of(burst: object) -> dict[str, int]:
    """The known entries of a burst tag."""
    fields = {}
    for name, key in _FIELDS.items():
        value = pmt.dict_ref(burst, key, pmt.PMT_NIL)
        if pmt.is_integer(value):
            fields[name] = pmt.to_long(value)
        elif pmt.is_uint64(value):
            fields[name] = pmt.to_uint64(value)
        elif pmt.is_bool(value):
            fields[name] = pmt.to_bool(value)
    return fields
