"""The frame's bits, against the manual's description written out afresh."""

import zlib

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels.receiver import parse_header
from gnuradio.lowpapr.phy.frame import v1 as frame
from gnuradio.lowpapr.phy.frame.packet import Label, Packet
from gnuradio.lowpapr.phy.frame.scrambler import scrambler
from hypothesis import given
from hypothesis import strategies as st

headers = st.builds(Label, st.integers(0, 16383), st.integers(0, 2**30 - 1), st.booleans())


def sequence_bits(start, count):
    bits = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]
    while len(bits) < start + count:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits[start : start + count], np.uint8)


def crc16(bits):
    register = 0xFFFF
    for bit in bits:
        register = (register << 1 & 0xFFFF) ^ (0x1021 if register >> 15 != bit else 0)
    return register


def described_header(length, sequence, last, version=1):
    fields = [int(bit) for bit in f"{version:03b}{last:01b}{length:014b}{sequence:030b}"]
    return np.array(fields + [int(bit) for bit in f"{crc16(fields):016b}"], np.uint8)


def test_the_scrambler_has_full_period_and_wraps():
    assert np.array_equal(scrambler(30_000, 70_000), sequence_bits(30_000, 70_000))
    assert scrambler(0, 32_767).sum() == 16_384


@given(headers)
def test_header_is_as_described_and_reads_back(header):
    bits = frame.header_bits([header], 66)[0]
    assert np.array_equal(bits ^ sequence_bits(0, 66), np.pad(described_header(*header), (0, 2)))
    assert parse_header(bits)[0] == header


@pytest.mark.parametrize("last", [False, True])
def test_body_is_as_described(last):
    trailer = (705).to_bytes(8, "big") + (0xDEADBEEF).to_bytes(4, "big") if last else b""
    data = b"hello" + trailer
    crc = zlib.crc32(np.packbits(described_header(5, 7, last)).tobytes() + data)
    plain = np.unpackbits(np.frombuffer(data + crc.to_bytes(4, "big"), np.uint8), count=200)
    packet = Packet(b"hello", 7, True, 705, 0xDEADBEEF) if last else Packet(b"hello", 7)
    bits = frame.body_bits(packet, 200)
    assert np.array_equal(bits, plain ^ sequence_bits(8 * 12_345 % 32_767, 200))
    assert frame.parse_body(packet.label, bits) == packet


@given(headers, st.sets(st.integers(0, 63), min_size=1, max_size=3))
def test_up_to_three_wrong_header_bits_are_caught(header, wrong):
    bits = frame.header_bits([header], 64)[0]
    bits[list(wrong)] ^= 1
    assert parse_header(bits)[0] is None


def test_random_bits_are_hardly_ever_a_header(rng):
    draws = rng.integers(0, 2, (20_000, 64), dtype=np.uint8)
    assert sum(parse_header(bits)[0] is not None for bits in draws) <= 1


@pytest.mark.parametrize("version", [0, 2, 7])
def test_another_version_is_not_read(version):
    bits = described_header(5, 7, False, version) ^ sequence_bits(0, 64)
    assert parse_header(bits)[0] is None


def test_a_body_is_refused_under_a_wrong_bit_or_another_header():
    packet = Packet(b"payload", 3)
    bits = frame.body_bits(packet, 88)
    for flip in np.eye(88, dtype=np.uint8):
        assert frame.parse_body(packet.label, bits ^ flip) is None
    # This sequence number starts the scrambler at the same place.
    assert frame.parse_body(Label(7, 3 + 32_767, False), bits) is None


def test_an_oversized_payload_is_refused():
    with pytest.raises(lowpapr.InputError, match="at most 16383 bytes"):
        Packet(bytes(16384))
