"""The bits of a burst, version 1. docs/frame-format.md describes them."""

import binascii
import functools
import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...codes.base import Bits
from ...errors import InputError

VERSION = 1
MAX_PAYLOAD = 2**14 - 1
SEQUENCE_PERIOD = 2**30
HEADER_BITS = 64

_SCRAMBLER_PERIOD = 2**15 - 1
_SCRAMBLER_STRIDE = 12_345
_TRAILER = struct.Struct(">QI")
_CRC_BYTES = 4


@dataclass(frozen=True)
class Packet:
    """A payload, and its place in a transfer.

    Attributes:
        last: Whether the transfer ends here. Only then are the next two sent.
        transfer_bytes: The size of the whole transfer.
        transfer_crc: The CRC-32 of the whole transfer.
    """

    payload: bytes
    sequence: int = 0
    last: bool = False
    transfer_bytes: int = 0
    transfer_crc: int = 0

    def __post_init__(self) -> None:
        if len(self.payload) > MAX_PAYLOAD:
            raise InputError(f"a packet holds at most {MAX_PAYLOAD} bytes, not {len(self.payload)}")

    @property
    def header(self) -> "Header":
        return Header(len(self.payload), self.sequence % SEQUENCE_PERIOD, self.last)


class Header(NamedTuple):
    """What a receiver must know before the payload."""

    length: int
    sequence: int
    last: bool

    @property
    def body_bits(self) -> int:
        """Bits of the payload with its trailer and CRC."""
        return 8 * (self.length + self.last * _TRAILER.size + _CRC_BYTES)

    def pack(self) -> bytes:
        value = VERSION << 45 | self.last << 44 | self.length << 30 | self.sequence
        fields = value.to_bytes(6, "big")
        return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


def header_bits(header: Header, count: int) -> Bits:
    """The header, padded to `count` bits and scrambled."""
    return _scramble(header.pack(), 0, count)


def parse_header(bits: Bits) -> Header | None:
    """The inverse of `header_bits`; None for a wrong CRC or another version."""
    data = _unscramble(bits, 0, HEADER_BITS)
    value = int.from_bytes(data[:6], "big")
    header = Header(value >> 30 & MAX_PAYLOAD, value % SEQUENCE_PERIOD, bool(value >> 44 & 1))
    return header if header.pack() == data else None


def body_bits(packet: Packet, count: int) -> Bits:
    """Payload, trailer and CRC, padded to `count` bits and scrambled."""
    header, data = packet.header, packet.payload
    if packet.last:
        data += _TRAILER.pack(packet.transfer_bytes, packet.transfer_crc)
    return _scramble(data + _body_crc(header, data), _scrambler_start(header), count)


def parse_body(header: Header, bits: Bits) -> Packet | None:
    """The inverse of `body_bits`; None for a wrong CRC."""
    body = _unscramble(bits, _scrambler_start(header), header.body_bits)
    data = body[:-_CRC_BYTES]
    if body[-_CRC_BYTES:] != _body_crc(header, data):
        return None
    trailer = _TRAILER.unpack(data[header.length :]) if header.last else ()
    return Packet(data[: header.length], header.sequence, header.last, *trailer)


def scrambler(start: int, count: int) -> Bits:
    """Bits of the sequence s[n] = s[n−14] ⊕ s[n−15]."""
    table = _scrambler_table()
    if start + count <= len(table):
        return table[start : start + count]
    return np.resize(table[start : start + _SCRAMBLER_PERIOD], count)


@functools.cache
def _scrambler_table() -> Bits:
    bits = [int(bit) for bit in "100101010000000"]
    for _ in range(_SCRAMBLER_PERIOD - len(bits)):
        bits.append(bits[-14] ^ bits[-15])
    return np.tile(np.array(bits, np.uint8), 2)


def _scrambler_start(header: Header) -> int:
    # Equal payloads in a row must not make equal bursts, which would put lines in the spectrum.
    return (header.sequence + 1) * _SCRAMBLER_STRIDE % _SCRAMBLER_PERIOD


def _scramble(data: bytes, start: int, count: int) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8), count=count) ^ scrambler(start, count)


def _unscramble(bits: Bits, start: int, count: int) -> bytes:
    return np.packbits(bits[:count] ^ scrambler(start, count)).tobytes()


def _body_crc(header: Header, data: bytes) -> bytes:
    return zlib.crc32(data, zlib.crc32(header.pack())).to_bytes(_CRC_BYTES, "big")
