"""Writing recordings that appear whole or not at all."""

import json
import os
import shutil
from collections.abc import Callable, Mapping
from typing import Any

from .. import __version__
from ..dsp import Samples
from ..errors import InputError
from ..files import AtomicFile, is_stream
from ..spectrum.tuning import Tuning
from . import wav
from .formats import Location, locate, unknown_format
from .metadata import (
    EXTENSION,
    PROFILE_KEY,
    SAMPLES_KEY,
    SHIFT_KEY,
    SIGNAL_RATE_KEY,
    SWAP_KEY,
    parse_rate,
)

_SIGMF_VERSION = "1.2.6"  # of the specification that the metadata keeps to
_COUNT_WIDTH = 20
_TAIL = b"\n  ]\n}\n"


class RecordingWriter:
    """Writes SigMF, WAV or raw I/Q. Nothing takes its final name before `commit`.

    Annotations go to the disk as they come, so memory stays flat.

    Args:
        give_up: For a pipe that stays full, as in `AtomicFile`.

    Attributes:
        samples: How many have been written.
        clipped: How many of them saturated an integer format.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        sample_rate_hz: float | None = None,
        profile: Mapping[str, Any] | None = None,
        tuning: Tuning | None = None,
        give_up: Callable[[], bool] | None = None,
    ) -> None:
        location = locate(path, format)
        if location.loaded:
            raise InputError(
                f"{path}: {location.loaded} is read, not written; write SigMF or .cf32"
            )
        if not location.is_known:
            raise InputError(f"{path}: {unknown_format()}")
        if location.archive:
            raise InputError(f"{path}: archives are read, not written; end it with .sigmf-data")
        if os.fspath(path) == "-" and os.isatty(1):
            raise InputError("standard output is a terminal; pipe the samples on, or name a file")
        self.samples = self.clipped = 0
        self._type = location.sample_type
        self._wav_rate_hz = _wav_rate(location, sample_rate_hz) if location.wav else 0
        self._had_signal = self._stored_signal = False
        self._separator = b"\n"
        self._data_path = location.data if location.meta else path
        self._meta_path = location.meta
        self._give_up, self._is_stream = give_up, is_stream(self._data_path)
        self._data = AtomicFile(self._data_path, give_up)
        self._meta: AtomicFile | None = None
        try:
            self._data.file.write(self._wav_header(0))
            if location.meta:
                self._meta = AtomicFile(location.meta)
                head = _metadata_head(self._type.name, sample_rate_hz, profile, tuning)
                self._count_at = head.rindex(b" " * _COUNT_WIDTH)
                self._meta.file.write(head)
        except BaseException:
            self.discard()
            raise

    @property
    def has_metadata(self) -> bool:
        return self._meta is not None

    @property
    def states_rate(self) -> bool:
        return self.has_metadata or bool(self._wav_rate_hz)

    def write(self, samples: Samples) -> None:
        values, clipped = self._type.encode(samples)
        data = values.data.cast("B")
        if self._type.is_integer and not self._stored_signal:
            self._had_signal |= bool(samples.any())
            self._stored_signal = bool(self._type.decode(data).any())
        header = self._wav_header(self.samples + len(samples))
        if len(header) > len(self._wav_header(self.samples)):
            self._enlarge_header(header)
        self._data.file.write(data)
        if self._is_stream:
            self._data.file.flush()
        self.samples += len(samples)
        self.clipped += clipped

    def warnings(self) -> list[str]:
        """What the user should know about the samples written so far."""
        if self._had_signal and not self._stored_signal:
            return [
                f"{os.fspath(self._data_path)}: every sample is stored as 0, because the level is "
                f"below one step of {self._type.name}: raise the level, or write cf32"
            ]
        return []

    def annotate(self, start: int, count: int, fields: Mapping[str, Any]) -> None:
        """Mark a burst, in order of `start`. `fields` go under the lowpapr extension."""
        if self._meta:
            entry = {"core:sample_start": start, "core:sample_count": count, "core:label": "burst"}
            entry.update((f"lowpapr:{key}", value) for key, value in fields.items())
            self._meta.file.write(self._separator + b"    " + json.dumps(entry).encode())
            self._separator = b",\n"

    def commit(self) -> None:
        """Put the recording in place. Both files are complete before either is renamed."""
        try:
            if self._wav_rate_hz:
                self._data.file.seek(0)
                self._data.file.write(self._wav_header(self.samples))
            if self._meta:
                self._meta.file.write(_TAIL)
                self._meta.file.seek(self._count_at)
                self._meta.file.write(b"%d" % self.samples)
                self._meta.file.close()
            self._data.commit()
            if self._meta:
                self._meta.commit()
        finally:
            self.discard()

    def resume(self) -> None:
        """Go on after `commit`, in a copy, so that what was committed stays whole."""
        self._data = AtomicFile(self._data_path, self._give_up)
        if not self._is_stream:
            with open(self._data_path, "rb") as committed:
                shutil.copyfileobj(committed, self._data.file)
        if self._meta_path:
            self._meta = AtomicFile(self._meta_path)
            with self._meta_path.open("rb") as committed:
                shutil.copyfileobj(committed, self._meta.file)
            self._meta.file.seek(-len(_TAIL), os.SEEK_END)

    def discard(self) -> None:
        """Remove whatever was not committed."""
        self._data.discard()
        if self._meta:
            self._meta.discard()

    def _wav_header(self, samples: int) -> bytes:
        return wav.wav_header(self._type, self._wav_rate_hz, samples) if self._wav_rate_hz else b""

    def _enlarge_header(self, header: bytes) -> None:
        """Turn a WAV file that is about to pass 4 GiB into RF64, by copying its samples."""
        smaller, self._data = self._data, AtomicFile(self._data_path)
        try:
            self._data.file.write(header)
            with smaller.read_back() as written:
                written.seek(len(self._wav_header(0)))
                shutil.copyfileobj(written, self._data.file)
        finally:
            smaller.discard()


def _wav_rate(location: Location, sample_rate_hz: float | None) -> int:
    """The rate for a WAV header, after checking that one can describe this recording."""
    if location.sample_type.name not in wav.WRITTEN_TYPES:
        raise InputError(f"{location.data}: a WAV file holds cs16, cf32 or cu8, not {location.raw}")
    if sample_rate_hz is None:
        raise InputError(f"{location.data}: a WAV file needs a sample rate, or a profile")
    # One part in a million is less than the error of a radio's clock.
    if not 1 <= sample_rate_hz < 2**31 or abs(round(sample_rate_hz) / sample_rate_hz - 1) > 1e-6:
        raise InputError(
            f"{location.data}: a WAV file holds a whole number of hertz below 2^31 as its rate, "
            f"not {sample_rate_hz:.10g}; write SigMF"
        )
    return round(sample_rate_hz)


def _metadata_head(
    datatype: str,
    sample_rate_hz: float | None,
    profile: Mapping[str, Any] | None,
    tuning: Tuning | None,
) -> bytes:
    """The metadata up to the first annotation, with blanks for the number of samples."""
    fields = {
        "core:num_channels": 1,
        "core:offset": 0,
        "core:version": _SIGMF_VERSION,
        "core:datatype": datatype,
        "core:sample_rate": None if sample_rate_hz is None else parse_rate(sample_rate_hz),
        "core:recorder": f"gr-lowpapr {__version__}",
        "core:extensions": [EXTENSION],
        PROFILE_KEY: profile,
    }
    if tuning:
        fields[SIGNAL_RATE_KEY] = tuning.signal_rate_hz
        fields |= {SHIFT_KEY: tuning.shift_hz or None, SWAP_KEY: tuning.swap_iq or None}
    lines = [f'    "{k}": {json.dumps(v)},\n' for k, v in fields.items() if v is not None]
    return (
        f'{{\n  "global": {{\n{"".join(lines)}    "{SAMPLES_KEY}": {" " * _COUNT_WIDTH}\n  }},\n'
        '  "captures": [{"core:sample_start": 0}],\n  "annotations": ['
    ).encode()
