"""All that one sender of the two-way link said, and one receiver's answers, in their order."""

import hashlib
import struct
import zlib
from pathlib import Path

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.twoway import frames
from gnuradio.lowpapr.twoway.modes import NAMES
from gnuradio.lowpapr.twoway.transfer import FileReceiver

from support.two_way import station

DATA = hashlib.shake_128(b"two-way").digest(3000)
LINES = (Path(__file__).parent / "2.1" / "two-way-frames.txt").read_text().splitlines()
SENT, ANSWERS = ([bytes.fromhex(n[2:]) for n in LINES if n[0] == way] for way in "><")
# The frames of a recording, each with the number of the mode that it was sent in.
HEAD = frames.Head(7, 9, 1)
TURN = [
    (frames.Data(HEAD, 0, (frames.Piece(0, DATA[:40]),)), 4),
    (frames.Data(HEAD, 1, (frames.Piece(40, DATA[40:340]),)), 20),
    (frames.Report(HEAD, 0, True, 20, 0, 5000, frames.Echo(3, 2, 1, 0b101)), 12),
]


def fields(data, *widths):
    """The numbers at the start of `data`, and then the rest."""
    for width in widths:
        yield int.from_bytes(data[:width], "big")
        data = data[width:]
    yield data


def by_the_manual(payload):
    """A frame as nested tuples, read as docs/two-way.md says."""
    *head, rest = fields(payload[2:], 4, 4, 2, 3)
    if payload[:2] == b"WC":
        return (tuple(head), *fields(rest, 1, 4))[:-1]
    if payload[:2] == b"WR":
        *own, turn, reports, first_ms, bitmap = fields(rest, 1, 1, 1, 3, 6, 2, 1, 3)
        return (tuple(head), *own, (turn, reports, first_ms, int.from_bytes(bitmap, "little")))
    (number, rest), pieces = fields(rest, 2), []
    while rest:
        offset, length, rest = fields(rest, 6, 2)
        pieces.append((offset, rest[:length]))
        rest = rest[length:]
    return tuple(head), number, tuple(pieces)


def test_the_frames_read_as_the_manual_says_and_pack_as_stored():
    assert {payload[:2] for payload in SENT} == {b"WC", b"WR", b"WD"}
    for payload in SENT + ANSWERS:
        assert frames.parse(payload) == by_the_manual(payload)
        assert frames.pack(frames.parse(payload)) == payload


def test_the_stream_reads_as_the_manual_says():
    stream, messages = bytearray(4000), []
    for payload in SENT:
        for offset, data in by_the_manual(payload)[2] if payload[:2] == b"WD" else ():
            stream[offset : offset + len(data)] = data
    for _ in range(4):
        length, crc, rest = fields(bytes(stream), 2, 4)
        message, stream = rest[:length], rest[length:]
        assert zlib.crc32(message) == crc
        messages.append(message)
    assert messages[0][8:] == bytes(8)
    size, summary = struct.pack(">Q", 3000), struct.pack(">QI", 3000, zlib.crc32(DATA))
    assert messages[1:] == [b"B" + size, b"D" + DATA, b"E" + summary]


def test_a_receiver_takes_the_stored_frames_and_confirms_what_the_stored_one_did(tmp_path):
    end, last = station(1), frames.parse(ANSWERS[-1])
    end.session.spare, receiver = last.head.sender, FileReceiver(tmp_path / "out", end)
    for payload in SENT:
        end.hear(payload, 0)
    receiver.attend()
    assert (tmp_path / "out").read_bytes() == DATA and end.incoming.confirmed == last.confirmed


def test_a_recorded_turn_decodes_with_the_users_profile():
    path = Path(__file__).parent / "2.1" / "two-way" / "turn.sigmf-meta"
    recording = lowpapr.open_recording(path, strict=True)
    packets = lowpapr.receive(np.concatenate(list(recording.chunks())), recording.profile)
    *data, report = (frames.parse(packet.payload) for packet in packets)
    assert [frame.pieces for frame in data] == [frame.pieces for frame, _ in TURN[:2]]
    assert report._replace(at_ms=0) == TURN[2][0]


def test_the_numbers_in_reports_name_the_same_modes():
    rates = {"BPSK": "1/4 1/3", "QPSK": "1/4 1/3 1/2 2/3 4/5"}
    rates |= {"16-QAM": "1/2 2/3 4/5", "64-QAM": "2/3 4/5"}
    usual = [f"{points} {rate}" for points, each in rates.items() for rate in each.split()]
    assert NAMES[:24] == usual + [f"{name}, dense pilots" for name in usual]
