"""The tags and messages of the link, to and from Python values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..phy.frame.packet import Label, Packet
from ..phy.rx.burst import Reception
from ..profile.loader import load_plan, with_mask
from ..spectrum.plan import Plan

PDUS = pmt.intern("pdus")
PACKET_LEN = pmt.intern("packet_len")
HEADER = pmt.intern("header")
BURST = pmt.intern("burst")
LAST = pmt.intern("last")
_SEQUENCE = pmt.intern("sequence")
_BYTES = pmt.intern("bytes")
_SAMPLES = pmt.intern("samples")
_TRANSFER_BYTES = pmt.intern("transfer_bytes")
_TRANSFER_CRC = pmt.intern("transfer_crc")
_SNR = pmt.intern("snr_db")
_OFFSET = pmt.intern("frequency_offset_hz")
_POSITION = pmt.intern("sample_position")


def header_dict(label: Label) -> Any:
    fields = pmt.dict_add(pmt.make_dict(), _SEQUENCE, pmt.from_long(label.sequence))
    fields = pmt.dict_add(fields, LAST, pmt.from_bool(label.last))
    return pmt.dict_add(fields, _BYTES, pmt.from_long(label.length))


def read_header(fields: Any) -> Label:
    return Label(_number(fields, _BYTES), _number(fields, _SEQUENCE), is_last(fields))


def burst_dict(label: Label, samples: int) -> Any:
    return pmt.dict_add(header_dict(label), _SAMPLES, pmt.from_long(samples))


def reception_dict(reception: Reception) -> Any:
    packet = reception.packet
    fields = header_dict(packet.label)
    fields = pmt.dict_add(fields, _SNR, pmt.from_double(reception.snr_db))
    fields = pmt.dict_add(fields, _OFFSET, pmt.from_double(reception.frequency_offset_hz))
    fields = pmt.dict_add(fields, _POSITION, pmt.from_long(reception.sample_position))
    if packet.last:
        fields = pmt.dict_add(fields, _TRANSFER_BYTES, pmt.from_long(packet.transfer_bytes))
        fields = pmt.dict_add(fields, _TRANSFER_CRC, pmt.from_long(packet.transfer_crc))
    return fields


def make_pdu(fields: Any, payload: bytes) -> Any:
    return pmt.cons(fields, pmt.init_u8vector(len(payload), list(payload)))


def split_pdu(message: Any) -> tuple[Any, bytes]:
    """A PDU's metadata and bytes."""
    if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
        raise InputError(
            f"expected a PDU, a pair of metadata and a u8vector, not {str(message)[:60]}"
        )
    fields = pmt.car(message)
    payload = bytes(pmt.u8vector_elements(pmt.cdr(message)))
    return fields if pmt.is_dict(fields) else pmt.make_dict(), payload


def read_packet(message: Any) -> Packet:
    """The packet in a PDU that the receiver sent."""
    fields, payload = split_pdu(message)
    keys = (_TRANSFER_BYTES, _TRANSFER_CRC) if is_last(fields) else ()
    trailer = [_number(fields, key) for key in keys]
    return Packet(payload, _number(fields, _SEQUENCE), bool(keys), *trailer)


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
        plan = with_mask(profile, value)
    else:
        plan = load_plan(value)
    rate_hz = load_plan(profile).sample_rate_hz
    if plan.sample_rate_hz != rate_hz:
        raise InputError(f"a mask message cannot change the sample rate of {rate_hz:g} Hz")
    return plan


def _number(fields: Any, key: Any) -> int:
    value = pmt.dict_ref(fields, key, pmt.PMT_NIL)
    if not pmt.is_integer(value) or pmt.to_long(value) < 0:
        raise InputError(f"the metadata has no whole number '{key}'")
    return int(pmt.to_long(value))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
