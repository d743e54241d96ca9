"""The link on NumPy arrays, with no flowgraph."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .dsp import Samples
from .errors import InputError, check_integer
from .phy.lead_in import MAX_LEAD_IN, LeadIn
from .phy.receiver import Receiver
from .phy.reports import Reception
from .phy.transmitter import Transmitter
from .phy.tx.modulator import DEFAULT_BACKOFF_DB
from .profile.loader import Source, load_plan
from .transfer.numbering import Numbering

_MAX_GAP = 1 << 24


class ReceivedPacket(dict[str, Any]):
    """A packet's ``payload`` and the metadata of its PDU. Each key is an attribute too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a received packet has {', '.join(self)}, and no {name!r}")
        return self[name]


def transmit(
    packets: Iterable[Any] | bytes,
    profile: Source = "default",
    *,
    gap: int = 0,
    backoff_db: float = DEFAULT_BACKOFF_DB,
    lead_in: int = 0,
) -> Samples:
    """The samples that the block `transmitter` makes of these packets, with the same arguments.

    Args:
        packets: Each is bytes or an array of uint8. Bytes alone are one packet.

    >>> [packet.payload for packet in receive(transmit([b"one", b"two"]))]
    [b'one', b'two']
    """
    plan, numbering = load_plan(profile), Numbering()
    silence = np.zeros(check_integer("gap", gap, 0, _MAX_GAP), np.complex64)
    lead_in = check_integer("lead_in", lead_in, 0, MAX_LEAD_IN)
    if isinstance(packets, bytes | bytearray | str) or not isinstance(packets, Iterable):
        packets = [packets]
    numbered = [numbering.packet(_payload(packet)) for packet in packets]
    bursts = Transmitter(plan, backoff_db).each_burst(numbered)
    filler = LeadIn(plan, backoff_db) if lead_in else None
    parts = [silence[:0]]
    for packet, burst in zip(numbered, bursts, strict=True):
        if filler:
            parts.append(filler.samples(lead_in, packet.sequence))
        parts += [burst, silence]
    return np.concatenate(parts)


def receive(samples: ArrayLike, profile: Source = "default") -> list[ReceivedPacket]:
    """The packets that the block `receiver` finds in samples at the profile's rate.

    Each is a dictionary of ``payload`` and a PDU's metadata, whose keys are attributes too.
    """
    stream = np.asarray(samples)
    if stream.size and stream.dtype.kind != "c":
        raise InputError(f"samples must be complex, as I + jQ, and not of type {stream.dtype}")
    receiver = Receiver(load_plan(profile))
    receptions = receiver.push(stream) + receiver.flush()
    receptions.sort(key=lambda reception: reception.sample_position)
    return [_described(reception, receiver.plan.version) for reception in receptions]


def _payload(packet: Any) -> bytes:
    is_array = isinstance(packet, np.ndarray)
    if isinstance(packet, bytes | bytearray | memoryview) or (is_array and packet.dtype == "u1"):
        return bytes(packet)
    kind = f"an array of {packet.dtype}" if is_array else type(packet).__name__
    raise InputError(f"give a list of packets, each bytes or an array of uint8, and not {kind}")


def _described(reception: Reception, version: int) -> ReceivedPacket:
    packet = reception.packet
    fields = ReceivedPacket(
        payload=packet.payload,
        sequence=packet.sequence,
        last=packet.last,
        bytes=len(packet.payload),
        snr_db=float(reception.snr_db),
        frequency_offset_hz=float(reception.frequency_offset_hz),
        sample_position=int(reception.sample_position),
    )
    if version > 1:
        fields["transfer_id"] = packet.transfer_id
    if packet.last:
        fields.update(transfer_bytes=packet.transfer_bytes, transfer_crc=packet.transfer_crc)
    return fields
