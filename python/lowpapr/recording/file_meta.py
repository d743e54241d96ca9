"""The headers that GNU Radio's File Meta Sink writes, among the samples or in ``NAME.hdr``.

Each is a serialised PMT dictionary of eight fixed entries, followed by one of the stream's tags.
The entries are picked out by name. PMT's own reader would allocate whatever a damaged length asks
for, and this layer works without GNU Radio.
"""

import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ..errors import InputError
from ..quantities import format_hz
from .metadata import Metadata, parse_rate

SIGNATURE = re.compile(rb"\x09?\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)")

_FIXED_BYTES = 149  # GNU Radio's METADATA_HEADER_SIZE
# PMT's tags for true, false, a 32-bit integer, a double and a 64-bit one of either sign.
_VALUES = {0: True, 1: False, 3: ">i", 4: ">d", 11: ">Q", 13: ">q"}
# The gr_file_types that can hold I and Q, with their bytes.
_PARTS = {0: ("ci8", 1), 1: ("ci16_le", 2), 2: ("ci32_le", 4), 5: ("cf32_le", 4), 6: ("cf64_le", 8)}


class _Segment(NamedTuple):
    header_bytes: int
    data_bytes: int
    datatype: str | None
    sample_bytes: int
    rate_hz: float


def read_file_meta(path: Path, inline: bool) -> Metadata:
    """What the headers in `path` say. The datatype is None unless the items are I/Q."""
    meta = Metadata()
    first: _Segment | None = None
    with path.open("rb") as file:
        for segment in _segments(file, inline, meta):
            if not meta.promised:  # a tag on the first sample can still change the rate
                first = segment
            elif first and segment.data_bytes and segment.rate_hz != first.rate_hz:
                warning = f"its sample rate changes; taking the first, {format_hz(first.rate_hz)}"
                meta.warnings += [warning] * (warning not in meta.warnings)
            if inline:
                meta.headers.append((meta.promised, segment.header_bytes))
            meta.promised += segment.data_bytes // segment.sample_bytes
    if first is None:
        raise InputError(f"the File Meta Sink header in {path.name} is cut off or damaged")
    if first.datatype is None and inline:
        raise InputError("File Meta Sink recorded real values in it; complex I/Q is needed")
    meta.datatype = first.datatype
    try:
        meta.sample_rate_hz = parse_rate(first.rate_hz)
    except InputError as error:
        meta.warnings.append(f"the header's rx_rate is ignored: {error}")
    return meta


def _segments(file: IO[bytes], inline: bool, meta: Metadata) -> Iterator[_Segment]:
    """Each header in turn. What is left after the last good one is noted in `meta`."""
    end, position, open_ended = file.seek(0, os.SEEK_END), 0, False
    while position < end:
        file.seek(position)
        head = file.read(_FIXED_BYTES)
        segment = _parse(head)
        if segment is None or position + segment.header_bytes > end:
            # A header's length is filled in when the next begins, or when the file is closed.
            if open_ended and inline and not SIGNATURE.match(head):
                meta.warnings.append("its recorder never closed it; reading to the end of the file")
            else:
                meta.trailing_bytes = end - position if inline else 0
                unread = f"; the {end - position:,} bytes from there on are not read" * inline
                meta.warnings.append(f"the header at byte {position:,} is damaged{unread}")
            return
        yield segment
        open_ended = segment.data_bytes == 0
        position += segment.header_bytes + inline * segment.data_bytes


def _parse(head: bytes) -> _Segment | None:
    def entry(key: bytes) -> float:
        at = head.index(b"\x02\x00%c%s" % (len(key), key)) + 3 + len(key)
        kind = _VALUES[head[at]]
        return struct.unpack_from(kind, head, at + 1)[0] if isinstance(kind, str) else bool(kind)

    if not SIGNATURE.match(head):
        return None
    try:
        start, size, item, kind = (int(entry(k)) for k in (b"strt", b"bytes", b"size", b"type"))
        is_complex, rate_hz = entry(b"cplx"), entry(b"rx_rate")
    except (ValueError, LookupError, OverflowError, struct.error):
        return None
    if start < _FIXED_BYTES or size < 0:
        return None
    datatype, part = _PARTS.get(kind, (None, 1))
    # GRC has no complex integers, so people record them as vectors of two.
    paired = is_complex or item == 2 * part
    return _Segment(start, size, datatype if paired else None, 2 * part, rate_hz)
