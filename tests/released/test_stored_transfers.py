"""The format of repair packets, as stored and as docs/transfers.md describes it."""

import hashlib
import io
import json
import struct
import zlib
from fractions import Fraction
from pathlib import Path

from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.transfer import repair
from gnuradio.lowpapr.transfer.reassembly import Reassembler

from support import cli
from support.radio import call

FOLDER = Path(__file__).parent / "2.1" / "transfers"
DATA = hashlib.shake_128(b"repair").digest(2999)  # in 1,500 packets of 2 bytes, and 8 blocks
STORED = [bytes.fromhex(line) for line in (FOLDER / "repair-packets.txt").read_text().split()]


def test_the_sender_makes_the_stored_packets():
    layout = repair.lay_out(len(DATA), zlib.crc32(DATA), 2, Fraction(1, 4))
    made = repair.make_repairs(lambda at, count: DATA[at : at + count], layout, Fraction(1, 4))
    assert [each.payload(sequence) for sequence, each in enumerate(made, 1)] == STORED


def test_the_stored_packets_repair_their_file():
    reassembler, output = Reassembler(), io.BytesIO()
    for sequence in range(300, 1499):
        reassembler.add(Packet(DATA[2 * sequence :][:2], sequence, transfer_id=5))
    for sequence, payload in enumerate(STORED, 1):
        reassembler.add(Packet(payload, sequence, transfer_id=6))
    assert reassembler.finish(output).packets_repaired == 301
    assert output.getvalue() == DATA


POWERS = [1]
for _ in range(254):
    POWERS.append(POWERS[-1] << 1 ^ (0x11D if POWERS[-1] & 0x80 else 0))
LOGS = {value: power for power, value in enumerate(POWERS)}
POINTS = [0, *POWERS]


def interpolated(values, share):
    """Lagrange's formula in GF(256)."""
    total = 0
    for row, value in enumerate(values):
        others = POINTS[:row] + POINTS[row + 1 : len(values)]
        power = sum(LOGS[POINTS[share] ^ x] - LOGS[POINTS[row] ^ x] for x in others)
        total ^= value and POWERS[(power + LOGS[value]) % 255]
    return total


def test_the_page_describes_the_stored_packets():
    """This uses nothing of the product, nor zfec."""
    layers = set()
    for sequence, payload in [*enumerate(STORED, 1)][::25]:
        magic, size, crc, blocks, block, layer, share, check = struct.unpack_from(
            ">4sQIIIBBI", payload
        )
        assert (magic, size, crc) == (b"LPR1", len(DATA), zlib.crc32(DATA))
        assert check == zlib.crc32(payload[:26] + sequence.to_bytes(4, "big"))
        length = len(payload) - 30
        packets = []
        for row in range(-(-size // (length * blocks))):
            turn = int.from_bytes(hashlib.sha256(bytes([layer, row])).digest()[:4], "big")
            number = row * blocks + (block + turn) % blocks
            packets.append(DATA[number * length :][:length].ljust(length, b"\0"))
        assert payload[30:] == bytes(
            interpolated(each, share) for each in zip(*packets, strict=True)
        )
        layers.add(layer)
    assert layers == {0, 1}


def test_a_recording_with_repair_and_a_tuning_needs_no_flags(tmp_path):
    """It was sent with --repair 50% --rate 1M --radio-rate 1.2M --shift 50k --swap-iq."""
    meta = (FOLDER / "repair.sigmf-meta").read_text()
    first_burst = 2 * json.loads(meta)["annotations"][1]["core:sample_start"]
    samples = (FOLDER / "repair.sigmf-data").read_bytes()
    (tmp_path / "a.sigmf-meta").write_text(meta)
    (tmp_path / "a.sigmf-data").write_bytes(bytes(first_burst) + samples[first_burst:])
    done = cli("rx", tmp_path / "a.sigmf-meta", "-o", "-")
    assert done.stdout == DATA[:150]
    assert "1 of them repaired" in done.stderr


def test_repair_packets_of_frame_version_1_need_no_ids(tmp_path):
    meta = (FOLDER / "repair-version-1.sigmf-meta").read_text()
    first_burst = 2 * json.loads(meta)["annotations"][1]["core:sample_start"]
    samples = (FOLDER / "repair-version-1.sigmf-data").read_bytes()
    (tmp_path / "a.cs8").write_bytes(samples[first_burst:])
    call("rx", tmp_path / "a.cs8", "--profile", "qam-golay-16", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == (FOLDER.parent / "message.bin").read_bytes()


def test_raw_doubles_open(tmp_path):
    call("rx", FOLDER / "fastest.cf64", "--profile", "fastest", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == (FOLDER.parent / "message.bin").read_bytes()
