"""The bits of a burst, version 2. docs/frame-format.md describes them."""

import binascii
import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ...codes.base import Bits
from .modes import Description, ShortName
from .packet import MAX_PAYLOAD, SEQUENCE_PERIOD, TRANSFER_ID_BITS, Label, Packet
from .scrambler import PERIOD, scramble, unscramble

# The widths of the fields in bits, with the CRC's last.
_HEADER = (5, 4, 4, 15, 12)
_DESCRIPTION = (5, 6, 7, 7, 9, 14, 16)

_ID_BYTES = TRANSFER_ID_BITS // 8
_TRAILER = struct.Struct(">QI")
_CRC_BYTES = 4
_LONGEST_PLACE = 5


def header_bits(name: ShortName, body_bytes: int) -> Bits:
    return _pack([*name, body_bytes], _HEADER)


def description_bits(description: Description) -> Bits:
    return _pack(description, _DESCRIPTION)


def body_size(label: Label) -> int:
    """Bytes of the payload with the fields around it."""
    trailer = label.last * _TRAILER.size
    return len(_place(label)) + _ID_BYTES + label.length + trailer + _CRC_BYTES


def body_bits(packet: Packet) -> Bits:
    """The CRC, and then the fields and the payload, scrambled from a start that the CRC sets.

    So packets that differ anywhere make bursts that differ everywhere, with no spectral lines.
    """
    data = _place(packet.label) + packet.transfer_id.to_bytes(_ID_BYTES, "big") + packet.payload
    if packet.last:
        data += _TRAILER.pack(packet.transfer_bytes, packet.transfer_crc)
    crc = zlib.crc32(data)
    check = scramble(crc.to_bytes(_CRC_BYTES, "big"), 0, 8 * _CRC_BYTES)
    return np.concatenate([check, scramble(data, crc % PERIOD, 8 * len(data))])


def parse_body(bits: Bits) -> Packet | None:
    """The inverse of `body_bits`; None for a wrong CRC or fields that do not fit."""
    crc = int.from_bytes(unscramble(bits, 0, 8 * _CRC_BYTES), "big")
    data = unscramble(bits[8 * _CRC_BYTES :], crc % PERIOD, len(bits) - 8 * _CRC_BYTES)
    if zlib.crc32(data) != crc:
        return None
    size = next((i + 1 for i, byte in enumerate(data[:_LONGEST_PLACE]) if byte < 0x80), 0)
    sequence, last = divmod(sum((byte & 0x7F) << 7 * i for i, byte in enumerate(data[:size])), 2)
    start, end = size + _ID_BYTES, len(data) - last * _TRAILER.size
    if not (size and sequence < SEQUENCE_PERIOD and 0 <= end - start <= MAX_PAYLOAD):
        return None
    total, total_crc = _TRAILER.unpack(data[end:]) if last else (0, 0)
    transfer_id = int.from_bytes(data[size:start], "big")
    return Packet(data[start:end], sequence, bool(last), total, total_crc, transfer_id)


def _place(label: Label) -> bytes:
    """2·sequence + last in groups of 7 bits, lowest first. A byte's top bit says that more come."""
    value, groups = 2 * label.sequence + label.last, []
    while value >= 0x80:
        groups.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*groups, value])


def _pack(fields: Sequence[int], widths: Sequence[int]) -> Bits:
    value, size, check = 0, sum(widths) // 8, widths[-1]
    for field, width in zip(fields, widths[:-1], strict=True):
        value = value << width | field
    value <<= check
    value |= binascii.crc_hqx(value.to_bytes(size, "big"), 0xFFFF) >> 16 - check
    return scramble(value.to_bytes(size, "big"), 0, 8 * size)
