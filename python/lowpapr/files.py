"""Opening files, so that errors name the cause and outputs appear whole or not at all."""

import contextlib
import io
import os
import secrets
import sys
import weakref
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

from .errors import InputError


def open_input(path: str | os.PathLike[str]) -> io.FileIO:
    """Open a file or a pipe to read, with no buffer; ``-`` is standard input."""
    try:
        return io.FileIO(os.dup(0) if os.fspath(path) == "-" else path)
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from None


class AtomicFile:
    """A binary file that is written as ``NAME.*.part`` and takes its name on `commit`.

    A full disk, a failure or a kill therefore never damages an older file, nor leaves one that
    looks complete. ``-`` (standard output), pipes and devices are written directly. As a context
    manager it gives the open file, and commits unless the body raises.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._target = Path(os.path.realpath(path))
        self._part: Path | None = None
        self.file: BinaryIO
        try:
            if os.fspath(path) == "-":
                self.file = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
            elif os.path.exists(path) and not os.path.isfile(path):
                self.file = Path(path).open("wb")  # noqa: SIM115
            else:
                name = f"{self._target.name[:100]}.{secrets.token_hex(4)}.part"
                self._part = self._target.with_name(name)
                self.file = self._part.open("xb")
                weakref.finalize(self, self._part.unlink, missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None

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
