"""The places that a recording's bytes come from: files, pipes and archives."""

import contextlib
import io
import lzma
import os
import select
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO

from ..errors import InputError
from ..files import WAIT_S


class Folder:
    """Files by name."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def beside(self, _member: str, name: str) -> str:
        return name

    def size(self, name: str) -> int:
        return (self._path / name).stat().st_size

    def open(self, name: str) -> contextlib.AbstractContextManager[IO[bytes]]:
        return (self._path / name).open("rb")


class Memory:
    """Samples that were read whole."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def size(self, _name: str) -> int:
        return len(self._data)

    def open(self, _name: str) -> contextlib.AbstractContextManager[IO[bytes]]:
        return io.BytesIO(self._data)


class Archive:
    """The files of a tar or zip archive, by their paths in it. Nothing is unpacked."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            head = file.read(2)
        if not head:
            raise InputError("the file is empty")
        self._zipped = head == b"PK" and zipfile.is_zipfile(path)
        with _damage_named():
            if self._zipped:
                with zipfile.ZipFile(path) as zipped:
                    members = [(info.filename, info.file_size) for info in zipped.infolist()]
            else:
                with tarfile.open(path) as tar:
                    members = [(info.name, info.size) for info in tar if info.isfile()]
        # macOS adds a "._NAME" beside each file.
        self._members = {str(Path(m[0])): m for m in members if Path(m[0]).name[:2] != "._"}
        self.names = sorted(self._members)

    def beside(self, member: str, name: str) -> str:
        """The file `name` in the folder of `member`, or anywhere if both names are unique."""
        path = str(Path(member).parent / name)
        others = [other for other in self.names if Path(other).name == name]
        twins = sum(Path(other).name == Path(member).name for other in self.names)
        return others[0] if len(others) == twins == 1 else path

    def size(self, name: str) -> int:
        if name not in self._members:
            raise InputError(f"the archive does not hold {name}")
        return self._members[name][1]

    @contextlib.contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        member = self._members[name][0]
        with _damage_named():
            if self._zipped:
                with zipfile.ZipFile(self._path) as zipped, zipped.open(member) as file:
                    yield file
            else:
                with tarfile.open(self._path) as tar:
                    found = tar.extractfile(next(info for info in tar if info.name == member))
                    assert found is not None
                    yield found


@contextlib.contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        RuntimeError,  # zipfile's word for a password or an unknown compression
    ) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise InputError(f"it is cut off, damaged or not a SigMF archive ({cause})") from None


def read_pipe(path: str, size: int) -> Generator[bytes, None, None]:
    """Bytes as they arrive, and none after each `WAIT_S` in which nothing did."""
    # Opened in the usual way, a named pipe blocks until it has a writer.
    flags = os.O_RDONLY | os.O_NONBLOCK
    descriptor = os.dup(sys.stdin.fileno()) if path == "-" else os.open(path, flags)
    try:
        if os.isatty(descriptor):
            raise InputError("it is a terminal; pipe samples into it, or name a file")
        while True:
            if not select.select([descriptor], [], [], WAIT_S)[0]:
                yield b""
            elif data := os.read(descriptor, size):
                yield data
            else:
                return
    finally:
        os.close(descriptor)
