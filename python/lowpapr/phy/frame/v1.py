"""The bits of a burst, version 1. docs/frame-format.md describes them."""

import binascii
import functools
import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ...codes.base import Bits
from .packet import Label, Packet
from .scrambler import PERIOD, scramble, scrambler, unscramble

HEADER_BITS = 64

_VERSION = 1
_SCRAMBLER_STRIDE = 12_345
_TRAILER = struct.Struct(">QI")
_CRC_BYTES = 4


def header_bits(labels: Sequence[Label], count: int) -> Bits:
    """The headers ``(len(labels), count)``, each padded to `count` bits and scrambled."""
    rows = np.frombuffer(b"".join(map(_pack, labels)), np.uint8).reshape(-1, HEADER_BITS // 8)
    return np.unpackbits(rows, axis=1, count=count) ^ scrambler(0, count)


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


@functools.lru_cache(maxsize=256)  # a header is packed for itself, and for its body's CRC
def _pack(label: Label) -> bytes:
    value = _VERSION << 45 | label.last << 44 | label.length << 30 | label.sequence
    fields = value.to_bytes(6, "big")
    return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


def _scrambler_start(label: Label) -> int:
    # Equal payloads in a row must not make equal bursts, which would put lines in the spectrum.
    return (label.sequence + 1) * _SCRAMBLER_STRIDE % PERIOD


def _body_crc(label: Label, data: bytes) -> bytes:
    return zlib.crc32(data, zlib.crc32(_pack(label))).to_bytes(_CRC_BYTES, "big")
