"""A file as messages of the two-way link: its beginning, its bytes, and its size and CRC-32."""

import io
import os
import stat
import struct
import zlib

from ..files import AtomicFile, Name, is_readable, is_stream
from .station import Station
from .streams import WINDOW

_BEGIN, _BYTES, _END = b"B", b"D", b"E"
_SIZE, _SUMMARY = struct.Struct(">Q"), struct.Struct(">QI")
_READ_BYTES = 1 << 14


class FileSender:
    """Starts again from the first byte if a session ends, since its receiver may have restarted.

    Attributes:
        size: Of the file, or None for a pipe.
    """

    _read: int
    _crc: int
    _ended: bool
    _begin_bytes: int
    _before: tuple[int, int]  # the messages and the bytes that were confirmed at the beginning

    def __init__(self, file: io.FileIO, station: Station) -> None:
        self._file, self._station = file, station
        status = os.fstat(file.fileno())
        self._start = file.tell() if stat.S_ISREG(status.st_mode) else None
        self.size = None if self._start is None else max(status.st_size - self._start, 0)
        self._sessions = 0
        self._begin()

    @property
    def complete(self) -> bool:
        """Whether the other end has confirmed the whole file."""
        return self._ended and not self._station.outgoing

    @property
    def confirmed_bytes(self) -> int:
        """From the start of the file, with no gap."""
        outgoing = self._station.outgoing
        messages = outgoing.confirmed_messages - self._before[0]
        carried = outgoing.confirmed_bytes - self._before[1] - self._begin_bytes
        return self._read if self.complete else max(carried - (messages - 1), 0) * (messages > 1)

    def attend(self) -> None:
        """Give the station what it has room for. Call it before each turn."""
        station = self._station
        if station.session.count != self._sessions:
            self._sessions = station.session.count
            if station.outgoing.confirmed_messages > self._before[0] and not self.complete:
                self._rewind()
        while not self._ended and station.outgoing.backlog < WINDOW and is_readable(self._file):
            data = self._file.read(_READ_BYTES)
            self._read, self._crc = self._read + len(data), zlib.crc32(data, self._crc)
            self._ended = not data
            summary = _SUMMARY.pack(self._read, self._crc)
            station.outgoing.put(_BYTES + data if data else _END + summary)

    def _begin(self) -> None:
        outgoing = self._station.outgoing
        self._read, self._crc, self._ended = 0, 0, False
        self._before = outgoing.confirmed_messages, outgoing.confirmed_bytes
        message = _BEGIN + (b"" if self.size is None else _SIZE.pack(self.size))
        self._begin_bytes = len(message)
        outgoing.put(message)

    def _rewind(self) -> None:
        if self._start is None:
            raise OSError("the other end has started again, and a pipe cannot be read twice")
        self._file.seek(self._start)
        self._station.outgoing.withdraw()
        self._begin()


class FileReceiver:
    """Puts a file in place before its end is confirmed. A new beginning replaces an unfinished one.

    Attributes:
        size: As the sender has stated it, if it has.
        received_bytes: From the start of the file, with no gap.
    """

    def __init__(self, path: Name, station: Station) -> None:
        self._path, self._station, self._output = path, station, AtomicFile(path)
        self._is_pipe = is_stream(path)
        self.size: int | None = None
        self.received_bytes = self._crc = 0
        self._begun = self.complete = False
        self._piped = (0, 0)  # the size and the CRC of what a pipe has been given

    def attend(self) -> None:
        """Write what has come. Call it before each turn, and take no turn if it raises."""
        messages = self._station.incoming.messages
        while messages:
            message = messages.popleft()
            kind, body = message[:1], message[1:]
            if self.complete or not (self._begun or kind == _BEGIN):
                raise OSError("the other end has sent something that is no part of one file")
            if kind == _BEGIN:
                self._begin(body)
            elif kind == _BYTES:
                self._write(body)
            else:
                self._end(message)

    def close(self) -> None:
        """Keep the start of an unfinished file, if any has come."""
        if self.received_bytes and not self.complete:
            self._output.commit()
        self._output.discard()

    def _begin(self, body: bytes) -> None:
        self.size = _SIZE.unpack(body)[0] if len(body) == _SIZE.size else None
        self._begun, self.received_bytes, self._crc = True, 0, 0
        if not self._is_pipe:
            self._output.file.truncate(self._output.file.seek(0))

    def _write(self, data: bytes) -> None:
        """A pipe cannot take anything back, so a file that comes again must begin alike."""
        again = data[: max(self._piped[0] - self.received_bytes, 0)]
        self.received_bytes += len(again)
        self._crc = zlib.crc32(again, self._crc)
        if self.received_bytes == self._piped[0] and self._crc != self._piped[1]:
            raise _another_file()
        self._output.file.write(new := data[len(again) :])
        self.received_bytes += len(new)
        self._crc = zlib.crc32(new, self._crc)
        if self._is_pipe and new:
            self._output.file.flush()
            self._piped = self.received_bytes, self._crc

    def _end(self, message: bytes) -> None:
        if self.received_bytes < self._piped[0]:
            raise _another_file()
        if message != _END + _SUMMARY.pack(self.received_bytes, self._crc):
            raise OSError("the file's size or checksum is not what the other end has stated")
        self._output.commit()
        self.complete, self._station.answers_calls = True, False


def _another_file() -> OSError:
    return OSError("the other end has started again with another file, which a pipe cannot take")
