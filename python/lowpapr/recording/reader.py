"""Reading recordings of any size, a chunk at a time."""

import contextlib
import hashlib
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import InputError
from .containers import Archive, Folder, read_pipe
from .formats import DATA_ENDING, META_ENDING, Location, Samples, SampleType, is_stream, locate
from .metadata import Metadata, parse_rate, read_metadata
from .plausibility import doubt_about, other_kind_of_file

CHUNK_SAMPLES = 1 << 16
_JUDGED_BYTES = 1 << 15  # of a pipe, which may deliver a few at a time
_MAX_CHANNELS = 4096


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
        self._pipe = "-" if path == "-" else str(location.data)
        self._files: Folder | Archive = Folder(location.data.parent)
        self._data_name = location.data.name
        with self._errors_named():
            self._meta = self._find_metadata(location)
            self.sample_type = self._choose_type(location)
            self.sample_rate_hz: float | None = self._meta.sample_rate_hz
            self.profile: dict[str, Any] | None = self._meta.profile
            self._frame = self.sample_type.size * self._meta.channels
            self._paths = [*location.files, location.data.parent / self._data_name]
            if path != "-" and not is_stream(location.data):
                self._count_samples()
        if self.samples is not None:
            with contextlib.closing(self.chunks()) as chunks:
                next(chunks)  # so that a mistyped file is found out now

    def chunks(self, size: int = CHUNK_SAMPLES) -> Generator[Samples, None, None]:
        """The samples, about `size` at a time. A pipe that is idle gives empty chunks."""
        size = max(1, size // self._meta.channels) * self._frame
        pieces = read_pipe(self._pipe, size) if self.samples is None else self._read_file(size)
        rest = unjudged = b""
        count = 0
        judged = False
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
                yield np.ascontiguousarray(self.sample_type.decode(data)[:: self._meta.channels])
            if self.samples is None:
                self._check_length(count, len(rest))
                if not judged:
                    self._judge(unjudged)

    def _find_metadata(self, location: Location) -> Metadata:
        if location.archive:
            self._files = archive = Archive(location.data)
            names = [name for name in archive.names if name.lower().endswith(META_ENDING)]
            if not names:
                raise InputError(f"the archive holds no {META_ENDING} file")
            if len(names) > 1:
                self._warn(f"the archive holds {len(names)} recordings; reading {names[0]}")
            meta_name = names[0]
            self._data_name = str(Path(meta_name).with_suffix(DATA_ENDING))
        elif location.meta is None or (location.raw and not location.meta.exists()):
            return Metadata()
        elif location.data.exists() and not location.meta.exists():
            raise InputError(
                f"{location.meta.name} is missing; give the format to read the samples without it"
            )
        else:
            meta_name = location.meta.name
        with self._files.open(meta_name) as file:
            meta = read_metadata(file)
        for warning in meta.warnings:
            self._warn(warning)
        if meta.dataset:
            try:
                self._files.size(meta.dataset)
                self._data_name = meta.dataset
            except (InputError, OSError, ValueError):
                self._warn(
                    f"core:dataset {meta.dataset!r:.80} is missing; trying {self._data_name}"
                )
        if meta.channels > _MAX_CHANNELS:
            raise InputError(f"core:num_channels is {meta.channels}; the most is {_MAX_CHANNELS}")
        if meta.channels > 1:
            self._warn(f"it has {meta.channels} channels; reading the first")
        return meta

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
                if kind := other_kind_of_file(file.read(4096)):
                    raise InputError(f"it is {kind}, not {self.sample_type.name} samples")
        size -= self._meta.trailing_bytes
        for start, header in self._meta.headers:
            size -= max(0, min(header, size - start * self._frame))
        self.samples, spare = divmod(max(size, 0), self._frame)
        self._check_length(self.samples, spare)

    def _check_length(self, samples: int, spare_bytes: int) -> None:
        if samples == spare_bytes == 0:
            raise InputError("it is empty: there are no samples")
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
            say = self._fault if doubt.certain else self._warn
            say(f"the samples are implausible as {self.sample_type.name}: {doubt.reason}")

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


class DamagedRecording(InputError):
    """A recording that is cut off or mistyped, but that could be read all the same."""


def open_recording(
    path: str | os.PathLike[str],
    format: str | None = None,
    sample_rate_hz: float | str | None = None,
    *,
    strict: bool = False,
) -> Recording:
    """Open SigMF (a pair of files or an archive), raw IQ, a named pipe or ``-``.

    Args:
        format: sigmf, cf32, cs16, cs8 or cu8. By default the name's ending gives it.
        sample_rate_hz: Used in place of the metadata's.
        strict: Refuse a recording that is cut off or plainly mistyped, in place of a warning.
    """
    recording = Recording(os.fspath(path), locate(path, format), strict)
    if sample_rate_hz is not None:
        recording.sample_rate_hz = parse_rate(sample_rate_hz)
    return recording
