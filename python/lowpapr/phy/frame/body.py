"""A frame's body, which is the packet with its fields and CRC, in either frame version."""

from ...codes.base import Bits
from . import v1, v2
from .packet import Label, Packet


def body_size(version: int, label: Label) -> int:
    """Its bits, before any outer code and padding."""
    return v1.body_size(label) if version == 1 else 8 * v2.body_size(label)


def parse_body(label: Label | None, bits: Bits) -> Packet | None:
    """None for a wrong CRC. `label` is from a version 1 header; version 2 has it in the body."""
    return v1.parse_body(label, bits) if label else v2.parse_body(bits)
