"""Reading recordings of any size, a chunk at a time."""

import contextlib
import dataclasses
import hashlib
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..dsp import Samples
from ..errors import InputError
from ..files import is_stream
from .arrays import read_mat, read_npy
from .containers import Archive, Folder, Memory, read_pipe
from .formats import (
    DATA_ENDING,
    META_ENDING,
    Location,
    SampleType,
    locate,
    unknown_format,
)
from .headers import DETACHED_ENDING, check_is_raw, head_of, read_header
from .metadata import Metadata, parse_rate, read_metadata
from .plausibility import HEAD_BYTES, doubt_about
from .table import read_csv

CHUNK_SAMPLES = 1 << 16
_JUDGED_BYTES = 1 << 15  # of a pipe, which may deliver a few at a time
_PIPE_HEAD_BYTES = 32  # enough for a signature, and too few to delay a burst
_MAX_CHANNELS = 4096
_LOADERS = {"npy": read_npy, "mat": read_mat, "csv": read_csv}
_EMPTY = "it is empty: there are no samples"


class Recording:
    """A recording that `open_recording` has checked.

    Attributes:
        name: What to call it in a message.
        samples: Its length, or None for a pipe.
        sample_rate_hz: None if neither the metadata nor the caller gave it.
        profile: The profile that it was sent with, or None.
        warnings: What is odd about it. Reading can add more, so look again at the end.
    """

    def __init__(self, path: str, location: Location, strict: bool) -> None:
        self.name = "standard input" if path == "-" else path
        self.warnings: list[str] = []
        self.samples: int | None = None
        self._strict = strict
        self._mistyped: str | None = None
        self._pipe = "-" if path == "-" else str(location.data)
        self._files: Folder | Archive | Memory = Folder(location.data.parent)
        self._data_name = location.data.name
        with self._errors_named():
            self._meta = self._load(location) if location.loaded else self._find_metadata(location)
            self._paths = [*location.files, location.data.parent / self._data_name]
            is_file = path != "-" and not is_stream(location.data)
            if is_file and not location.archive and not self._meta.headers:
                location = self._read_header(location)
            for warning in self._meta.warnings:
                self._warn(warning)
            self._check_channels()
            self.sample_type = self._choose_type(location)
            self.sample_rate_hz: float | None = self._meta.sample_rate_hz or location.rate_hz
            self.profile: dict[str, Any] | None = self._meta.profile
            self._frame = self.sample_type.size * self._meta.channels
            if is_file:
                self._count_samples()
        if self.samples is not None:
            with contextlib.closing(self.chunks()) as chunks:
                next(chunks)  # so that a mistyped file is found out now

    def chunks(self, size: int = CHUNK_SAMPLES) -> Generator[Samples, None, None]:
        """The samples, about `size` at a time. A pipe that is idle gives empty chunks."""
        size = max(1, size // self._meta.channels) * self._frame
        pieces = self._read_pipe(size) if self.samples is None else self._read_file(size)
        rest = unjudged = b""
        count = 0
        judged, silent = False, self.sample_type.is_integer
        with self._errors_named(), contextlib.closing(pieces):
            for piece in pieces:
                data = rest + piece
                whole = len(data) - len(data) % self._frame
                data, rest = data[:whole], data[whole:]
                if not judged and data.strip(b"\0"):
                    unjudged += data
                    judged = self.samples is not None or len(unjudged) >= _JUDGED_BYTES
                    if judged:
                        self._judge(unjudged)
                count += whole // self._frame
                samples = self.sample_type.decode(data)[:: self._meta.channels]
                silent = silent and not samples.any()
                yield np.ascontiguousarray(samples)
            if self.samples is None:
                self._check_length(count, len(rest))
                if not judged:
                    self._judge(unjudged)
            if silent:
                self._warn("every sample is 0: the level may have been too low for integers")

    def _load(self, location: Location) -> Metadata:
        assert location.loaded
        if not head_of(location.data):
            raise InputError(_EMPTY)
        loaded = _LOADERS[location.loaded](location.data, location.part)
        self._files = Memory(loaded.pairs.tobytes())
        return loaded.metadata

    def _find_metadata(self, location: Location) -> Metadata:
        files: Folder | Archive = Folder(location.data.parent)
        if location.archive:
            self._files = files = archive = Archive(location.data)
            names = [name for name in archive.names if name.lower().endswith(META_ENDING)]
            if not names:
                raise InputError(f"the archive holds no {META_ENDING} file")
            if len(names) > 1:
                self._warn(f"the archive holds {len(names)} recordings; reading {names[0]}")
            meta_name = names[0]
            self._data_name = archive.beside(meta_name, Path(meta_name).stem + DATA_ENDING)
        elif location.meta is None or (location.raw and not location.meta.exists()):
            return Metadata()
        elif location.data.exists() and not location.meta.exists():
            raise InputError(
                f"{location.meta.name} is missing; give the format to read the samples without it"
            )
        else:
            meta_name = location.meta.name
        with files.open(meta_name) as file:
            meta = read_metadata(file)
        if meta.dataset:
            try:
                dataset = files.beside(meta_name, meta.dataset)
                files.size(dataset)
                self._data_name = dataset
            except (InputError, OSError, ValueError):
                self._warn(
                    f"core:dataset {meta.dataset!r:.80} is missing; trying {self._data_name}"
                )
        return meta

    def _read_header(self, location: Location) -> Location:
        """Obey a header in the file or beside it, whatever the name and the format say."""
        path = location.data.parent / self._data_name
        if path.suffix == DETACHED_ENDING and path.with_suffix("").is_file():
            self._paths.append(path := path.with_suffix(""))
            self._data_name = path.name
        if not (header := read_header(path)):
            if location.meta or location.raw:
                return location
            if not (head := head_of(path)):
                raise InputError(_EMPTY)
            check_is_raw(head, "I/Q")
            if location.wav:
                raise InputError("it has no WAV header; if it is raw I/Q, give the format")
            raise unknown_format()
        found, holder = header
        self._paths.append(holder)
        if not found.datatype and not location.raw:
            raise InputError(
                "File Meta Sink recorded real values in it; if they are I and Q in turn, give the "
                "format"
            )
        if location.raw and found.datatype not in (None, location.sample_type.name):
            self._warn(f"its header says {found.datatype}, so it is not read as {location.raw}")
        self._meta = dataclasses.replace(
            found,
            sample_rate_hz=self._meta.sample_rate_hz or found.sample_rate_hz,
            profile=self._meta.profile,
            tuning=self._meta.tuning,
            frequency_hz=self._meta.frequency_hz,
            sha512=self._meta.sha512,
            warnings=self._meta.warnings + found.warnings,
        )
        return dataclasses.replace(location, raw=None) if found.datatype else location

    def _check_channels(self) -> None:
        channels = self._meta.channels
        if channels > _MAX_CHANNELS:
            raise InputError(f"core:num_channels is {channels}; the most is {_MAX_CHANNELS}")
        if channels > 1:
            self._warn(f"it has {channels} channels of I/Q; reading the first")

    def _choose_type(self, location: Location) -> SampleType:
        stated = self._meta.datatype
        if location.raw:
            if stated not in (None, location.sample_type.name):
                self._warn(f"reading it as {location.raw}, though core:datatype is {stated:.40}")
            return location.sample_type
        if stated is None:
            raise InputError("the metadata has no core:datatype; add it, or give the format")
        return SampleType.named(stated)

    def _count_samples(self) -> None:
        size = self._files.size(self._data_name)
        if not self._meta.headers:
            with self._files.open(self._data_name) as file:
                check_is_raw(file.read(HEAD_BYTES), self.sample_type.name)
        size -= self._meta.trailing_bytes
        for start, header in self._meta.headers:
            size -= max(0, min(header, size - start * self._frame))
        self.samples, spare = divmod(max(size, 0), self._frame)
        self._check_length(self.samples, spare)

    def _check_length(self, samples: int, spare_bytes: int) -> None:
        if samples == spare_bytes == 0:
            raise InputError(_EMPTY)
        if samples == 0:
            raise InputError(f"it is cut off: {spare_bytes} bytes are less than one sample")
        if samples < self._meta.promised:
            self._fault(
                f"it is cut off: it has {samples:,} samples, and its metadata describes "
                f"{self._meta.promised:,}"
            )
        elif spare_bytes:
            self._fault(
                f"it is cut off in the middle of a sample, or is not {self.sample_type.name}: "
                f"{spare_bytes} of {self._frame} bytes follow the last whole one"
            )

    def _read_pipe(self, size: int) -> Generator[bytes, None, None]:
        """A pipe's bytes, of which the first are held back until they prove to be no header."""
        head = b""
        with contextlib.closing(read_pipe(self._pipe, size)) as pieces:
            for piece in pieces:
                head += piece
                if len(head) >= _PIPE_HEAD_BYTES:
                    break
                yield b""
            check_is_raw(head, self.sample_type.name)
            yield head
            yield from pieces

    def _read_file(self, size: int) -> Generator[bytes, None, None]:
        assert self.samples is not None
        digest = hashlib.sha512() if self._meta.sha512 else None

        def take(file: IO[bytes], count: int) -> Iterator[bytes]:
            while count > 0:
                data = file.read(min(count, size))
                if not data:
                    raise InputError("it grew shorter while it was being read")
                if digest:
                    digest.update(data)
                count -= len(data)
                yield data

        with self._files.open(self._data_name) as file:
            position = 0
            headers = [entry for entry in self._meta.headers if entry[0] < self.samples]
            for start, header in [*headers, (self.samples, 0)]:
                yield from take(file, (start - position) * self._frame)
                for _ in take(file, header):
                    pass
                position = start
            if digest:
                while data := file.read(size):
                    digest.update(data)
                if digest.hexdigest() != self._meta.sha512:
                    self._warn("the samples do not match core:sha512: cut off, or changed since")

    def _judge(self, data: bytes) -> None:
        if doubt := doubt_about(data, self.sample_type):
            message = f"the samples are implausible as {self.sample_type.name}: {doubt.reason}"
            self._mistyped = message if doubt.certain else None
            (self._fault if doubt.certain else self._warn)(message)

    def _fault(self, message: str) -> None:
        if self._strict:
            raise DamagedRecording(message)
        self._warn(message)

    def _warn(self, message: str) -> None:
        if f"{self.name}: {message}" not in self.warnings:
            self.warnings.append(f"{self.name}: {message}")

    @contextlib.contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.name}: {error}") from None
        except OSError as error:
            name = error.filename or self.name
            raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def files_of(recording: Recording) -> list[str | Path]:
    """Every file that belongs to a recording, so that no output takes the place of one."""
    return recording._paths


def stated_tuning(recording: Recording) -> dict[str, Any]:
    """The fields of a `Tuning` that a recording states, other than its own sample rate."""
    return dict(recording._meta.tuning)


def stated_frequency(recording: Recording) -> float | None:
    """In hertz, what the radio was tuned to for a SigMF recording's first capture."""
    return recording._meta.frequency_hz


def mistyped(recording: Recording) -> str | None:
    """Why the samples are plainly not of the type that they are read as, if they are not."""
    return recording._mistyped


class DamagedRecording(InputError):
    """A recording that is cut off or mistyped, but that could be read all the same."""


def open_recording(
    path: str | os.PathLike[str],
    format: str | None = None,
    sample_rate_hz: float | str | None = None,
    *,
    strict: bool = False,
) -> Recording:
    """Open SigMF, WAV, a File Meta Sink's file, NumPy, MATLAB, CSV, raw I/Q or a pipe (``-``).

    Args:
        path: ``NAME.mat:x`` or ``NAME.csv:I2,Q2`` chooses among a file's signals.
        format: sigmf, wav, npy, mat, csv, cf32, cf64, cs16, cs8, cu8 or cu16. By default the name
            gives it. A WAV or File Meta Sink header is obeyed in any case.
        sample_rate_hz: Used in place of the metadata's.
        strict: Refuse a recording that is cut off or plainly mistyped, in place of a warning.
    """
    recording = Recording(os.fspath(path), locate(path, format), strict)
    if sample_rate_hz is not None:
        recording.sample_rate_hz = parse_rate(sample_rate_hz)
    return recording
