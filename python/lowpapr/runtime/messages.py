"""The tags and messages of the link, to and from Python values."""

import functools
import math
import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pmt

from ..errors import InputError, check_integer
from ..phy.frame.packet import TRANSFER_ID_BITS, Label, Packet
from ..profile.loader import load_plan, with_mask
from ..quantities import format_hz
from ..spectrum.plan import Plan
from .tags import TIME, time_from_pmt, time_to_pmt

PDUS = pmt.intern("pdus")
PACKET_LEN = pmt.intern("packet_len")
HEADER = pmt.intern("header")
BURST = pmt.intern("burst")
LAST = pmt.intern("last")
TRANSFER_ID = pmt.intern("transfer_id")
CODE = pmt.intern("lowpapr_code")
BODY_BITS = pmt.intern("body_bits")
RESUME = pmt.intern("resume")
BYTES = pmt.intern("bytes")
SAMPLES = pmt.intern("samples")
_SEQUENCE = pmt.intern("sequence")
_TRANSFER_BYTES = pmt.intern("transfer_bytes")
_TRANSFER_CRC = pmt.intern("transfer_crc")
_SNR = pmt.intern("snr_db")
_OFFSET = pmt.intern("frequency_offset_hz")
_POSITION = pmt.intern("sample_position")

# PMT's serialised forms begin thus. Going through them is 10 to 30 times as fast as through a list.
_U8VECTOR = struct.Struct(">BBIBB")  # uniform vector, of bytes, their count, one byte of padding
_SYMBOL = struct.Struct(">BH")
NO_METADATA = pmt.make_dict()


def header_dict(label: Label, metadata: Any = NO_METADATA) -> Any:
    fields = pmt.dict_add(metadata, _SEQUENCE, pmt.from_long(label.sequence))
    fields = pmt.dict_add(fields, LAST, pmt.from_bool(label.last))
    return pmt.dict_add(fields, BYTES, pmt.from_long(label.length))


def read_header(fields: Any) -> Label:
    return Label(_number(fields, BYTES), _number(fields, _SEQUENCE), is_last(fields))


def burst_tags(label: Label, metadata: Any, samples: int, gap: int) -> list[tuple[Any, Any]]:
    """The tags of a burst's first sample."""
    length, sizes = _size_tags(label.length, label.last, samples, gap)
    if metadata is NO_METADATA:
        return [length, (BURST, pmt.dict_add(sizes, _SEQUENCE, pmt.from_long(label.sequence)))]
    tags = [length]
    if pmt.dict_has_key(metadata, TIME):
        tags.append((TIME, pmt.dict_ref(metadata, TIME, pmt.PMT_NIL)))
        metadata = pmt.dict_delete(metadata, TIME)
    fields = pmt.dict_add(header_dict(label, metadata), SAMPLES, pmt.from_long(samples))
    return [*tags, (BURST, fields)]


@functools.lru_cache(maxsize=16)
def _size_tags(length: int, last: bool, samples: int, gap: int) -> tuple[tuple[Any, Any], Any]:
    """What the tags of bursts of one size share, since each call to pmt is slow."""
    fields = pmt.dict_delete(header_dict(Label(length, 0, last)), _SEQUENCE)
    fields = pmt.dict_add(fields, SAMPLES, pmt.from_long(samples))
    return (PACKET_LEN, pmt.from_long(samples + gap)), fields


def entries(fields: Any) -> Iterator[tuple[Any, Any]]:
    """The keys and values of a PMT dictionary."""
    while not pmt.is_null(fields):
        yield pmt.caar(fields), pmt.cdar(fields)
        fields = pmt.cdr(fields)


def measurement_dict(snr_db: float, frequency_offset_hz: float, sample_position: int) -> Any:
    fields = pmt.dict_add(NO_METADATA, _SNR, pmt.from_double(snr_db))
    fields = pmt.dict_add(fields, _OFFSET, pmt.from_double(frequency_offset_hz))
    return pmt.dict_add(fields, _POSITION, pmt.from_long(sample_position))


def measurements_of(header: Any) -> Any:
    """A ``header`` tag without the keys that only the step blocks need."""
    return pmt.dict_delete(pmt.dict_delete(header, CODE), BODY_BITS)


def announced_bits(header: Any) -> int | None:
    """The body's size in the demodulator's ``header`` tag. The framer's has none."""
    return _number(header, BODY_BITS) if pmt.dict_has_key(header, BODY_BITS) else None


def packet_dict(packet: Packet, version: int, measurements: Any) -> Any:
    """The metadata of a received packet."""
    fields = header_dict(packet.label, measurements)
    if version > 1:
        fields = pmt.dict_add(fields, TRANSFER_ID, pmt.from_long(packet.transfer_id))
    if packet.last:
        fields = pmt.dict_add(fields, _TRANSFER_BYTES, pmt.from_long(packet.transfer_bytes))
        fields = pmt.dict_add(fields, _TRANSFER_CRC, pmt.from_long(packet.transfer_crc))
    return fields


def make_pdu(fields: Any, payload: bytes) -> Any:
    return pmt.cons(
        fields, pmt.deserialize_str(_U8VECTOR.pack(10, 0, len(payload), 1, 0) + payload)
    )


def split_pdu(message: Any) -> tuple[Any, bytes]:
    """A PDU's metadata and bytes. A symbol stands for its text, and the metadata may be absent."""
    fields, data = NO_METADATA, message
    if pmt.is_pair(message):
        fields, data = pmt.car(message), pmt.cdr(message)
    if pmt.is_u8vector(data):
        payload = pmt.serialize_str(data)[_U8VECTOR.size :]
    elif pmt.is_symbol(data):
        payload = pmt.serialize_str(data)[_SYMBOL.size :]
    else:
        raise InputError(
            "expected a PDU (a pair of metadata and a u8vector) or a symbol, "
            f"not {str(message)[:60]}"
        )
    return fields if pmt.is_dict(fields) else NO_METADATA, payload


def with_uhd_time(fields: Any) -> Any:
    """The metadata with any ``tx_time`` as UHD's tuple. A pair or plain seconds are taken too."""
    if not pmt.dict_has_key(fields, TIME):
        return fields
    value = pmt.dict_ref(fields, TIME, pmt.PMT_NIL)
    if pmt.is_pair(value):
        value = pmt.make_tuple(pmt.car(value), pmt.cdr(value))
    elif pmt.is_integer(value) or pmt.is_uint64(value):
        value = pmt.make_tuple(value, pmt.from_double(0))
    elif pmt.is_real(value) and 0 <= pmt.to_double(value) < 2**63:
        fraction, seconds = math.modf(pmt.to_double(value))
        value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
    try:
        time_ns = time_from_pmt(value)
    except ValueError:
        raise InputError(
            f"tx_time must be seconds, or a tuple of whole and part seconds, not {str(value)[:60]}"
        ) from None
    return pmt.dict_add(fields, TIME, time_to_pmt(time_ns))


def transfer_id_of(fields: Any) -> int | None:
    if not pmt.dict_has_key(fields, TRANSFER_ID):
        return None
    return check_integer("transfer_id", _number(fields, TRANSFER_ID), 0, 2**TRANSFER_ID_BITS - 1)


def read_packet(message: Any) -> Packet:
    """The packet in a PDU that the receiver sent."""
    fields, payload = split_pdu(message)
    keys = (_TRANSFER_BYTES, _TRANSFER_CRC) if is_last(fields) else ()
    size, crc = [_number(fields, key) for key in keys] or (0, 0)
    transfer_id = transfer_id_of(fields) or 0
    return Packet(payload, _number(fields, _SEQUENCE), bool(keys), size, crc, transfer_id)


def is_last(fields: Any) -> bool:
    return bool(pmt.is_true(pmt.dict_ref(fields, LAST, pmt.PMT_F)))


def switched_plan(profile: Any, message: Any) -> Plan:
    """The plan that a message to a `mask` port asks of a block that was made with `profile`."""
    if pmt.is_pair(message) and not pmt.is_dict(message):
        message = pmt.cdr(message)  # GRC's widgets send (name . value)
    try:
        value = _plain(pmt.to_python(message))
    except ValueError:
        value = None
    if not isinstance(value, str | dict):
        raise InputError("a mask message is a dictionary, or the name or path of a profile")
    if isinstance(value, dict) and "version" not in value:
        return with_mask(profile, value)
    return same_rate_plan(profile, value)


def same_rate_plan(profile: Any, wanted: Any) -> Plan:
    """The plan of `wanted`, for a block that runs at the sample rate of `profile`."""
    plan, rate_hz = load_plan(wanted), load_plan(profile).sample_rate_hz
    if plan.sample_rate_hz != rate_hz:
        raise InputError(
            f"the sample rate cannot change from {format_hz(rate_hz)} to "
            f"{format_hz(plan.sample_rate_hz)}, since the rest of the flowgraph would not follow"
        )
    return plan


def _number(fields: Any, key: Any) -> int:
    value = pmt.dict_ref(fields, key, pmt.PMT_NIL)
    if pmt.is_uint64(value):
        return int(pmt.to_uint64(value))
    if not pmt.is_integer(value) or pmt.to_long(value) < 0:
        raise InputError(f"the metadata has no whole number '{key}'")
    return int(pmt.to_long(value))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
