"""Messages as a stream of bytes, so that what is lost can be cut anew for another mode.

Each session has a stream of its own in each direction. It is a row of records, each a length, a
CRC-32 and a message. The first says who sends and which of its messages follows, so that a receiver
passes over those that an earlier session has brought.
"""

import struct
import zlib
from collections import deque

from ..errors import InputError
from .frames import MOST_PIECES, PIECE_BYTES, Piece
from .ranges import Ranges

MAX_MESSAGE = 2**16 - 1
# How far the stream may be sent beyond its first missing byte. It holds four of the longest turns
# at 5 Mb/s.
WINDOW = 1 << 23

_RECORD = struct.Struct(">HI")
_ORIGIN = struct.Struct(">QQ")
# Many turns' worth of gaps. Without a limit, frames that lie could make one for every other byte.
_MOST_GAPS = 1 << 13
_MOST_ORIGINS = 64


class BrokenStream(Exception):
    """The two ends disagree, which only a frame that lied can bring about."""


class Outgoing:
    """Keeps messages until they are confirmed, and knows which of their bytes are still to send.

    Args:
        origin: A number that no other sender, and no other run of this one, has.

    Attributes:
        confirmed_messages, confirmed_bytes: Through all sessions.
    """

    def __init__(self, origin: int) -> None:
        self._origin, self._withdrawn = origin, 0
        self._waiting: deque[tuple[int, bytes]] = deque()  # each message, after its record's end
        self.confirmed_messages = self.confirmed_bytes = 0
        self.begin()

    def __len__(self) -> int:
        """The messages that are not yet confirmed."""
        return len(self._waiting)

    @property
    def backlog(self) -> int:
        """The bytes of the stream that are not yet confirmed."""
        return len(self._bytes)

    @property
    def unsent_bytes(self) -> int:
        """Those of the backlog that are lost, or were never sent."""
        return self._unsent.size()

    def begin(self) -> None:
        """Start a session's stream, with the messages that are not yet confirmed."""
        messages, self._waiting = [message for _, message in self._waiting], deque()
        self._base, self._bytes, self._unsent = 0, bytearray(), Ranges()
        self._append(_ORIGIN.pack(self._origin, self.confirmed_messages + self._withdrawn))
        for message in messages:
            self.put(message)

    def withdraw(self) -> None:
        """Give the waiting messages up. It is only for a session that has sent nothing yet."""
        self._withdrawn += len(self._waiting)
        self._waiting.clear()
        self.begin()

    def put(self, message: bytes) -> None:
        if len(message) > MAX_MESSAGE:
            raise InputError(f"a message holds at most {MAX_MESSAGE} bytes, not {len(message)}")
        self._waiting.append((self._append(message), message))

    def take(self, room: int) -> tuple[Piece, ...]:
        """The first bytes that are still to send, as pieces that fill at most `room` in a frame."""
        pieces: list[Piece] = []
        while self._waiting and self._unsent and room > PIECE_BYTES and len(pieces) < MOST_PIECES:
            start, end = self._unsent.first()
            end = min(end, start + room - PIECE_BYTES, self._base + WINDOW)
            if end <= start:
                break
            pieces.append(Piece(start, bytes(self._bytes[start - self._base : end - self._base])))
            self._unsent.drop_below(end)
            room -= PIECE_BYTES + end - start
        return tuple(pieces)

    def settle(self, lost: list[Piece], confirmed: int) -> None:
        """Take the report on all that was under way: what was lost, and the first missing byte."""
        end = self._base + len(self._bytes)
        if not self._base <= confirmed <= end:
            raise BrokenStream
        for offset, data in lost:
            self._unsent.add(offset, offset + len(data))
        self._unsent.drop_below(confirmed)
        # That byte is missing, whatever an earlier report has claimed.
        self._unsent.add(confirmed, self._unsent.first()[0] if self._unsent else end)
        del self._bytes[: confirmed - self._base]
        self._base = confirmed
        while self._waiting and self._waiting[0][0] <= confirmed:
            self.confirmed_messages += 1
            self.confirmed_bytes += len(self._waiting.popleft()[1])

    def _append(self, message: bytes) -> int:
        start = self._base + len(self._bytes)
        self._bytes += _RECORD.pack(len(message), zlib.crc32(message)) + message
        end = self._base + len(self._bytes)
        self._unsent.add(start, end)
        return end


class Incoming:
    """Joins pieces, and gives each message once and in order.

    Attributes:
        messages: Those that have come, for the caller to take away.
        confirmed: The first byte of this session's stream that is missing.
    """

    def __init__(self) -> None:
        self.messages: deque[bytes] = deque()
        self._wanted: dict[int, int] = {}  # for each origin, the number of its next new message
        self.begin()

    def begin(self) -> None:
        """Start a session's stream."""
        self.confirmed = self._base = self._number = 0
        self._bytes, self._ahead = bytearray(), Ranges()
        self._origin: int | None = None

    def add(self, piece: Piece) -> bool:
        """Take a piece, unless there is no room for it."""
        start, end = max(piece.offset, self.confirmed), piece.offset + len(piece.data)
        if end <= start:
            return True
        crowded = start > self.confirmed and len(self._ahead) >= _MOST_GAPS
        if crowded or end > self.confirmed + WINDOW:
            return False
        self._bytes += bytes(max(end - self._base - len(self._bytes), 0))
        self._bytes[start - self._base : end - self._base] = piece.data[start - piece.offset :]
        self._ahead.add(start, end)
        if start == self.confirmed:
            self.confirmed = self._ahead.first()[1]
            self._ahead.drop_below(self.confirmed)
            self._read_records()
        return True

    def _read_records(self) -> None:
        while self._base + _RECORD.size <= self.confirmed:
            length, crc = _RECORD.unpack_from(self._bytes)
            size = _RECORD.size + length
            if self._base + size > self.confirmed:
                return
            message = bytes(self._bytes[_RECORD.size : size])
            if zlib.crc32(message) != crc:
                raise BrokenStream
            del self._bytes[:size]
            self._base += size
            self._take(message)

    def _take(self, message: bytes) -> None:
        if self._origin is None:
            if len(message) != _ORIGIN.size:
                raise BrokenStream
            origin, self._number = _ORIGIN.unpack(message)
            self._origin, self._wanted[origin] = origin, self._wanted.pop(origin, 0)
            if len(self._wanted) > _MOST_ORIGINS:
                del self._wanted[next(iter(self._wanted))]
            return
        if self._number >= self._wanted[self._origin]:
            self.messages.append(message)
            self._wanted[self._origin] = self._number + 1
        self._number += 1
