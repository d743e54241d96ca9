"""Repair packets, from which a receiver rebuilds lost ones. docs/transfers.md has their format.

The code is zfec's Reed-Solomon code, whose blocks hold at most 256 packets. A file is laid out in
rows with one packet of each block, so that a run of losses is spread over all blocks. Among many
blocks, chance gives a few more than their share of losses. A large file therefore spends a little
of its repair on a second *layer* of blocks, which cross those of the first.
"""

import functools
import hashlib
import math
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from ..errors import InputError
from ..phy.frame.packet import MAX_PAYLOAD, SEQUENCE_PERIOD, Packet

SHARES = 256  # of a block: its packets, and then its repair packets
LAYERS = 2
MOST_SHARE = 4

_MAGIC = b"LPR1"
_HEADER = struct.Struct(">4sQIIIBB")
_CHECK = struct.Struct(">I")
HEADER_BYTES = _HEADER.size + _CHECK.size
MAX_PACKET_SIZE = MAX_PAYLOAD - HEADER_BYTES

# From benchmarks/repair.py: the blocks from which a second layer loses fewer files, and its part.
_CROSSED_FROM = 7
_SECOND_LAYER = Fraction(1, 5)
_READ_BYTES = 1 << 22  # of the file that are coded at a time


class Layout(NamedTuple):
    """A file, and how its packets are dealt out to blocks."""

    size: int
    crc: int
    packet_size: int
    blocks: int

    @property
    def packets(self) -> int:
        return max(-(-self.size // self.packet_size), 1)

    @property
    def rows(self) -> int:
        """The packets in each block. Those beyond the file's end are zeros."""
        return -(-self.packets // self.blocks)

    def members(self, layer: int, block: int) -> list[int]:
        """The sequence numbers of a block's packets."""
        width, turns = self.blocks, _turns(layer)
        return [row * width + (block + turns[row]) % width for row in range(self.rows)]

    def block_of(self, layer: int, sequence: int) -> int:
        row, column = divmod(sequence, self.blocks)
        return (column - _turns(layer)[row]) % self.blocks


class Repair(NamedTuple):
    """The content of a repair packet. `share` is its number in the block, from `Layout.rows` on."""

    layout: Layout
    layer: int
    block: int
    share: int
    data: bytes

    def payload(self, sequence: int) -> bytes:
        size, crc, _, blocks = self.layout
        header = _HEADER.pack(_MAGIC, size, crc, blocks, self.block, self.layer, self.share)
        return header + _check(header, sequence) + self.data


def read_repair(packet: Packet) -> Repair | None:
    """What a packet holds, if it is a repair packet whose fields are in range."""
    payload = packet.payload
    if not payload.startswith(_MAGIC) or len(payload) <= HEADER_BYTES or packet.last:
        return None
    header = payload[: _HEADER.size]
    if payload[_HEADER.size : HEADER_BYTES] != _check(header, packet.sequence):
        return None
    _, size, crc, blocks, block, layer, share = _HEADER.unpack(header)
    layout = Layout(size, crc, len(payload) - HEADER_BYTES, blocks)
    if (
        block < blocks <= layout.packets <= SEQUENCE_PERIOD
        and layer < LAYERS
        and share >= layout.rows
    ):
        return Repair(layout, layer, block, share, payload[HEADER_BYTES:])
    return None


def parse_share(value: object) -> Fraction:
    """Repair packets as a share of a file's own.

    >>> parse_share("25%"), parse_share("12,5 %"), parse_share(0.1)
    (Fraction(1, 4), Fraction(1, 8), Fraction(1, 10))
    """
    found = re.fullmatch(r"(\d{0,9}[.,]?\d{1,20}) ?(%?)", str(value).strip(), re.A)
    share = Fraction(found[1].replace(",", ".")) / (100 if found[2] else 1) if found else None
    # Typed with no sign, 2 may as well mean 2% as 200%.
    is_unclear = isinstance(value, str) and "%" not in value and share is not None and share >= 1
    if share is None or share > MOST_SHARE or is_unclear:
        raise InputError(
            f"repair must be a share up to {MOST_SHARE:.0%}, such as 25% or 0.25, not {value!r:.40}"
        )
    return share


def lay_out(size: int, crc: int, packet_size: int, share: Fraction) -> Layout:
    """The fewest blocks that have room for their repair packets."""
    layout = Layout(size, crc, min(packet_size, max(size, 1)), 1)
    return layout._replace(blocks=math.ceil(layout.packets / math.floor(SHARES / (1 + share))))


def rounds(layout: Layout, share: Fraction) -> list[int]:
    """For each layer, the repair packets that one pass sends for each of its blocks."""
    total = math.ceil(layout.rows * share)
    second = math.floor(total * _SECOND_LAYER) if layout.blocks >= _CROSSED_FROM else 0
    return [total - second, second]


def make_repairs(
    read: Callable[[int, int], bytes], layout: Layout, share: Fraction, earlier_passes: int = 0
) -> Iterator[Repair]:
    """One pass's repair packets, in rounds of one for each block.

    Each pass goes on to shares that have not been sent, until a block has no more.

    Args:
        read: Gives so many bytes of the file from an offset.
    """
    spare = SHARES - layout.rows
    for layer, count in enumerate(rounds(layout, share)):
        for turn in range(earlier_passes * count, (earlier_passes + 1) * count):
            yield from _round(read, layout, layer, layout.rows + turn % spare)


def rebuild(layout: Layout, known: dict[int, bytes]) -> list[bytes]:
    """All packets of a block, from at least as many of its shares, by their numbers."""
    numbers = sorted(known)[: layout.rows]
    decoded = _coder("Decoder", layout.rows).decode([known[n] for n in numbers], numbers)
    return list(map(bytes, decoded))


def _round(
    read: Callable[[int, int], bytes], layout: Layout, layer: int, share: int
) -> Iterator[Repair]:
    """The code works byte by byte, so neighbouring blocks are coded as one, with long packets."""
    size, width = layout.packet_size, layout.blocks

    def packets(first: int, count: int) -> bytes:
        wanted = min(count * size, max(layout.size - first * size, 0))
        return read(first * size, wanted).ljust(count * size, b"\0")

    def along_row(first: int, count: int) -> bytes:
        before_end = min(count, width - first % width)
        wrapped = packets(first - first % width, count - before_end) if before_end < count else b""
        return packets(first, before_end) + wrapped

    step = max(_READ_BYTES // (layout.rows * size), 1)
    # A loss that recurs with a fixed period must not meet the same block in every round.
    start = _turns(layer)[share] % width
    for done in range(0, width, step):
        count, block = min(step, width - done), (start + done) % width
        rows = [along_row(first, count) for first in layout.members(layer, block)]
        (coded,) = _coder("Encoder", layout.rows).encode(rows, [share])
        for n in range(count):
            yield Repair(
                layout, layer, (block + n) % width, share, coded[n * size : (n + 1) * size]
            )


@functools.cache
def _turns(layer: int) -> list[int]:
    """How far each row is turned, so that neither losses nor another layer line up with a block."""
    digests = (hashlib.sha256(bytes([layer, row])).digest() for row in range(SHARES))
    return [int.from_bytes(digest[:4], "big") for digest in digests]


@functools.lru_cache(maxsize=4)
def _coder(kind: str, rows: int) -> Any:
    import zfec  # GRC loads the blocks in the system's Python, which may lack it

    return getattr(zfec, kind)(rows, SHARES)


def _check(header: bytes, sequence: int) -> bytes:
    return _CHECK.pack(zlib.crc32(header + _CHECK.pack(sequence % SEQUENCE_PERIOD)))
