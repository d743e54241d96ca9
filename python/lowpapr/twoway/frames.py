"""The frames of the two-way link, each the payload of one packet. docs/two-way.md has the format.

A frame has no checksum of its own, since its packet has one.
"""

from collections.abc import Sequence
from typing import NamedTuple

MOST_DATA_FRAMES = 512  # in a turn, which keeps a report's bitmap short
MOST_PIECES = 16  # in a data frame
ANYONE = 0  # the receiver of a call; no station has this id

# The widths of the fields in bytes.
_HEAD = (4, 4, 2, 3)
_CALL = (1, 4)
_REPORT = (1, 1, 1, 3, 6, 2, 1, 3)
_DATA = (2,)
_PIECE = (6, 2)
_CALL_MARK, _REPORT_MARK, _DATA_MARK = b"WC", b"WR", b"WD"

DATA_BYTES = len(_DATA_MARK) + sum(_HEAD) + sum(_DATA)  # of a data frame with no piece
PIECE_BYTES = sum(_PIECE)  # of a piece with no data
TURN_PERIOD = 1 << 8 * _HEAD[2]
MOST_COUNT = 255  # of attempts, and of reports in a turn
MOST_MS = (1 << 8 * _HEAD[3]) - 1


class Head(NamedTuple):
    """What every frame begins with.

    Attributes:
        turn: The number of the sender's turn. It stays the same until that turn's data is reported.
        left_ms: From the end of this frame to the end of the turn.
    """

    sender: int
    receiver: int
    turn: int
    left_ms: int = 0


class Call(NamedTuple):
    """Asks any free station for a session.

    Attributes:
        attempt: The sender's turns in a row that had no answer.
        former: The sender's id in a session that has fallen silent, or 0.
    """

    head: Head
    attempt: int
    former: int


class Echo(NamedTuple):
    """What a station heard of the other's last turn.

    Attributes:
        first_ms: The `at_ms` of the first report that it heard.
        frames: Bit i is set if it has data frame i.
    """

    turn: int = 0
    reports: int = 0
    first_ms: int = 0
    frames: int = 0


class Report(NamedTuple):
    """A block acknowledgement. Every turn of a session holds several copies.

    Attributes:
        invites: Whether the sender wants an answer.
        mode: The place in `modes.NAMES` of the mode in which the sender has most of its data.
        at_ms: From the start of the turn to the start of this frame.
        confirmed: The bytes of the other's stream that have all come.
    """

    head: Head
    attempt: int
    invites: bool
    mode: int
    at_ms: int
    confirmed: int
    echo: Echo


class Piece(NamedTuple):
    """Bytes of a stream."""

    offset: int
    data: bytes


class Data(NamedTuple):
    """`number` counts the data frames of a turn from 0."""

    head: Head
    number: int
    pieces: tuple[Piece, ...]


Frame = Call | Report | Data


def pack(frame: Frame) -> bytes:
    head = _join(frame.head, _HEAD)
    if isinstance(frame, Call):
        return _CALL_MARK + head + _join(frame[1:], _CALL)
    if isinstance(frame, Report):
        bitmap = frame.echo.frames.to_bytes(-(-frame.echo.frames.bit_length() // 8), "little")
        return _REPORT_MARK + head + _join([*frame[1:-1], *frame.echo[:-1]], _REPORT) + bitmap
    pieces = (_join([offset, len(data)], _PIECE) + data for offset, data in frame.pieces)
    return b"".join([_DATA_MARK, head, _join([frame.number], _DATA), *pieces])


def parse(payload: bytes) -> Frame | None:
    """The inverse of `pack`; None for anything else.

    >>> parse(pack(Call(Head(7, ANYONE, 1), 0, 0))).head.sender, parse(b"hello")
    (7, None)
    """
    mark, reader = payload[:2], _Reader(payload[2:])
    try:
        head = Head(*reader.numbers(_HEAD))
        if head.sender == ANYONE or (head.receiver == ANYONE) != (mark == _CALL_MARK):
            return None
        if mark == _CALL_MARK:
            call = Call(head, *reader.numbers(_CALL))
            return None if reader.rest else call
        if mark == _REPORT_MARK:
            return _read_report(head, reader)
        return _read_data(head, reader) if mark == _DATA_MARK else None
    except EOFError:
        return None


class _Reader:
    """Takes fields from the front of `rest`, and raises EOFError if they are not all there."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise EOFError
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def numbers(self, widths: Sequence[int]) -> list[int]:
        return [int.from_bytes(self.take(width), "big") for width in widths]


def _read_report(head: Head, reader: _Reader) -> Report | None:
    attempt, invites, mode, at_ms, confirmed, turn, reports, first_ms = reader.numbers(_REPORT)
    bitmap = reader.rest
    if invites > 1 or 8 * len(bitmap) > MOST_DATA_FRAMES or bitmap.endswith(b"\0"):
        return None
    echo = Echo(turn, reports, first_ms, int.from_bytes(bitmap, "little"))
    return Report(head, attempt, bool(invites), mode, at_ms, confirmed, echo)


def _read_data(head: Head, reader: _Reader) -> Data | None:
    (number,), pieces = reader.numbers(_DATA), list[Piece]()
    while reader.rest and len(pieces) < MOST_PIECES:
        offset, length = reader.numbers(_PIECE)
        pieces.append(Piece(offset, reader.take(length)))
    if reader.rest or number >= MOST_DATA_FRAMES or not pieces:
        return None
    return Data(head, number, tuple(pieces))


def _join(fields: Sequence[int], widths: Sequence[int]) -> bytes:
    return b"".join(f.to_bytes(width, "big") for f, width in zip(fields, widths, strict=True))
