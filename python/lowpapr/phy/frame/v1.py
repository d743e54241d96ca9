"""The bits of a burst, version 1. docs/frame-format.md describes them."""

import binascii
import struct
import zlib

from ...codes.base import Bits
from .packet import MAX_PAYLOAD, SEQUENCE_PERIOD, Label, Packet
from .scrambler import PERIOD, scramble, unscramble

HEADER_BITS = 64

_VERSION = 1
_SCRAMBLER_STRIDE = 12_345
_TRAILER = struct.Struct(">QI")
_CRC_BYTES = 4


def header_bits(label: Label, count: int) -> Bits:
    """The header, padded to `count` bits and scrambled."""
    return scramble(_pack(label), 0, count)


def parse_header(bits: Bits) -> Label | None:
    """The inverse of `header_bits`; None for a wrong CRC or another version."""
    data = unscramble(bits, 0, HEADER_BITS)
    value = int.from_bytes(data[:6], "big")
    label = Label(value >> 30 & MAX_PAYLOAD, value % SEQUENCE_PERIOD, bool(value >> 44 & 1))
    return label if _pack(label) == data else None


def body_size(label: Label) -> int:
    """Bits of the payload with its trailer and CRC."""
    return 8 * (label.length + label.last * _TRAILER.size + _CRC_BYTES)


def body_bits(packet: Packet, count: int) -> Bits:
    """Payload, trailer and CRC, padded to `count` bits and scrambled."""
    label, data = packet.label, packet.payload
    if packet.last:
        data += _TRAILER.pack(packet.transfer_bytes, packet.transfer_crc)
    return scramble(data + _body_crc(label, data), _scrambler_start(label), count)


def parse_body(label: Label, bits: Bits) -> Packet | None:
    """The inverse of `body_bits`; None for a wrong CRC."""
    body = unscramble(bits, _scrambler_start(label), body_size(label))
    data = body[:-_CRC_BYTES]
    if body[-_CRC_BYTES:] != _body_crc(label, data):
        return None
    trailer = _TRAILER.unpack(data[label.length :]) if label.last else ()
    return Packet(data[: label.length], label.sequence, label.last, *trailer)


def _pack(label: Label) -> bytes:
    value = _VERSION << 45 | label.last << 44 | label.length << 30 | label.sequence
    fields = value.to_bytes(6, "big")
    return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


def _scrambler_start(label: Label) -> int:
    # Equal payloads in a row must not make equal bursts, which would put lines in the spectrum.
    return (label.sequence + 1) * _SCRAMBLER_STRIDE % PERIOD


def _body_crc(label: Label, data: bytes) -> bytes:
    return zlib.crc32(data, zlib.crc32(_pack(label))).to_bytes(_CRC_BYTES, "big")
