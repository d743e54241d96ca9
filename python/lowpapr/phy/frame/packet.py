"""A packet, as every frame version carries it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError

MAX_PAYLOAD = 2**14 - 1
SEQUENCE_PERIOD = 2**30
TRANSFER_ID_BITS = 24


class Label(NamedTuple):
    """A packet's size in bytes and its place in a transfer, which fix the length of its burst."""

    length: int
    sequence: int
    last: bool


@dataclass(frozen=True)
class Packet:
    """A payload, and its place in a transfer.

    Attributes:
        last: Whether the transfer ends here. Only then are the next two sent.
        transfer_bytes: The size of the whole transfer.
        transfer_crc: The CRC-32 of the whole transfer.
        transfer_id: Tells one transfer's packets from another's. Frame version 1 does not send
            it, so its packets arrive with 0.
    """

    payload: bytes
    sequence: int = 0
    last: bool = False
    transfer_bytes: int = 0
    transfer_crc: int = 0
    transfer_id: int = 0
    label: Label = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if len(self.payload) > MAX_PAYLOAD:
            raise InputError(f"a packet holds at most {MAX_PAYLOAD} bytes, not {len(self.payload)}")
        label = Label(len(self.payload), self.sequence % SEQUENCE_PERIOD, self.last)
        object.__setattr__(self, "label", label)
