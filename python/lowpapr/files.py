"""Opening files, so that errors name the cause and outputs appear whole or not at all."""

import contextlib
import errno
import io
import os
import secrets
import select
import stat
import sys
import weakref
from collections.abc import Callable, Iterable
from pathlib import Path
from types import TracebackType
from typing import Any, BinaryIO

from .errors import InputError

Name = str | os.PathLike[str]

WAIT_S = 0.1  # the longest that a pipe is waited on before the caller has its turn
_HOLE_TRIAL_BYTES = 1 << 20


def check_outputs(outputs: Iterable[Name | None], inputs: Iterable[Name | None]) -> None:
    """Refuse an output that is the same file as an input or as another output.

    Files are compared, not names, so links and redirections of ``-`` are seen through. Pipes,
    devices and None are passed over.
    """
    taken = {_identity(name, 0): ("the input", name) for name in inputs if name}
    for name in outputs:
        if name and (identity := _identity(name, 1)):
            if identity in taken:
                role, other = taken[identity]
                raise InputError(
                    f"writing {_shown(name, 'standard output')} would overwrite {role} "
                    f"{_shown(other, 'on standard input')}: choose another name"
                )
            taken[identity] = ("the other output", name)


def check_writable(path: Name) -> None:
    """Fail now, and not after a long job. A pipe is left alone, since closing it would end it."""
    if not is_stream(path):
        AtomicFile(path).discard()


def _identity(name: Name, standard_descriptor: int) -> object:
    """What is equal for all names of one regular file, present or not; None for anything else."""
    try:
        status = os.stat(standard_descriptor if name == "-" else name)
    except OSError:
        return None if name == "-" else os.path.realpath(name)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _shown(name: Name, standard: str) -> str:
    return standard if name == "-" else os.fspath(name)


def is_stream(path: Name) -> bool:
    """Whether this is ``-``, a pipe or a device."""
    return os.fspath(path) == "-" or (
        os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    )


def open_input(path: Name) -> io.FileIO:
    """Open a file or a pipe to read, with no buffer; ``-`` is standard input."""
    try:
        return io.FileIO(os.dup(0) if os.fspath(path) == "-" else path)
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


def read_at(descriptor: int, offset: int, count: int) -> bytes:
    """Read from a place in a file, and leave the file's position as it was."""
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    try:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.read(descriptor, count)
    finally:
        os.lseek(descriptor, position, os.SEEK_SET)


def is_readable(file: io.FileIO, wait_s: float = 0) -> bool:
    """Whether a read would return at once, or does so within `wait_s`."""
    # Some systems can wait only on sockets, and a regular file needs no waiting.
    is_regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    return is_regular or bool(select.select([file], [], [], wait_s)[0])


def write_pipe(descriptor: int, data: memoryview, give_up: Callable[[], bool]) -> bool:
    """Write all, unless `give_up` says so after a `WAIT_S` in which the pipe stayed full."""
    was_blocking = os.get_blocking(descriptor)
    os.set_blocking(descriptor, False)
    try:
        while data:
            try:
                data = data[os.write(descriptor, data) :]
            except BlockingIOError:
                if not select.select([], [descriptor], [], WAIT_S)[1] and give_up():
                    return False
        return True
    finally:
        os.set_blocking(descriptor, was_blocking)


def leave_hole(file: BinaryIO, length: int) -> bool:
    """Add zeros that take no room to the end of a file, if it and its file system allow that."""
    try:
        file.flush()
        descriptor, end = file.fileno(), file.tell()
        before = os.fstat(descriptor)
    except OSError:
        return False
    at_end = stat.S_ISREG(before.st_mode) and before.st_size == end
    if not (at_end and hasattr(before, "st_blocks")):
        return False
    try:
        file.truncate(end + _HOLE_TRIAL_BYTES)
        if (os.fstat(descriptor).st_blocks - before.st_blocks) * 512 < _HOLE_TRIAL_BYTES / 2:
            end = file.truncate(end + length)
    except (OSError, OverflowError):  # no file there can be so long
        pass
    file.truncate(file.seek(end))
    return end > before.st_size


class _NamedOutput(io.FileIO):
    """A file whose write errors, such as a full disk, carry the name that the user gave it."""

    def __init__(self, file: Name | int, mode: str, shown: str) -> None:
        super().__init__(file, mode)
        self._shown = shown
        self.give_up: Callable[[], bool] | None = None

    def write(self, data: Any, /) -> int:
        try:
            if not self.give_up:
                return super().write(data)
            if not write_pipe(self.fileno(), memoryview(data), self.give_up):
                raise OSError(errno.ETIMEDOUT, "its reader has stopped reading")
            return len(data)
        except OSError as error:
            error.filename = self._shown
            raise


class AtomicFile:
    """A binary file that is written as ``NAME.*.part`` and takes its name on `commit`.

    A full disk, a failure or a kill therefore never damages an older file, nor leaves one that
    looks complete. ``-`` (standard output), pipes and devices are written directly. As a context
    manager it gives the open file, and commits unless the body raises.

    Args:
        give_up: Is asked as by `write_pipe`. If it says so, the write raises `TimeoutError`.
    """

    def __init__(self, path: Name, give_up: Callable[[], bool] | None = None) -> None:
        self._target = Path(os.path.realpath(path))
        self._part: Path | None = None
        shown = _shown(os.fspath(path), "standard output")
        try:
            if os.fspath(path) == "-":
                raw = _NamedOutput(os.dup(sys.stdout.fileno()), "w", shown)
            elif os.path.exists(path) and not os.path.isfile(path):
                raw = _NamedOutput(path, "w", shown)
            else:
                name = f"{self._target.name[:50]}.{secrets.token_hex(4)}.part"
                self._part = self._target.with_name(name)
                raw = _NamedOutput(self._part, "x", shown)
                weakref.finalize(self, self._part.unlink, missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {shown}: {error.strerror}") from None
        mode = os.fstat(raw.fileno()).st_mode
        raw.give_up = give_up if stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) else None
        self.file: BinaryIO = io.BufferedWriter(raw)

    def read_back(self) -> BinaryIO:
        """Open what has been written so far, for reading."""
        self.file.flush()
        return (self._part or self._target).open("rb")

    def commit(self) -> None:
        """Close the file and put it in place."""
        try:
            self.file.close()
            if self._part:
                with contextlib.suppress(FileNotFoundError):
                    self._part.chmod(self._target.stat().st_mode)
                self._part.replace(self._target)
        finally:
            self.discard()

    def discard(self) -> None:
        """Close the file and remove what was not committed."""
        with contextlib.suppress(OSError):
            self.file.close()
        if self._part:
            self._part.unlink(missing_ok=True)

    def __enter__(self) -> BinaryIO:
        return self.file

    def __exit__(
        self, kind: type[BaseException] | None, _error: object, _trace: TracebackType | None
    ) -> None:
        if kind is None:
            self.commit()
        else:
            self.discard()
