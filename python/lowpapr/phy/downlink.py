"""Yu's multicarrier CDMA downlink, in version 2 bursts. docs/mc-cdma.md gives the format.

Bit k of every Reed-Muller codeword in a burst belongs to user k. Those bits carry the user's
*slot*: one packet or none, padded to a size that all users share, under an outer code of its own.
"""

from collections.abc import Mapping

import numpy as np

from ..codes.base import Bits
from ..codes.reed_muller import ReedMuller
from ..dsp import Samples
from ..errors import InputError
from ..fec.outer import outer_code
from ..spectrum.plan import Plan
from .burst.v2 import BurstV2
from .frame import v2 as frame
from .frame.packet import MAX_PAYLOAD, SEQUENCE_PERIOD, Label, Packet
from .frame.scrambler import PERIOD, scrambler
from .reports import BurstReport
from .tx.modulator import DEFAULT_BACKOFF_DB, Modulator

_LENGTH_BYTES = 2
_LEAST_BODY = frame.body_size(Label(0, 0, False))
_MOST_FIELDS = frame.body_size(Label(0, SEQUENCE_PERIOD - 1, True))
# Users with equal slots must not send equal bits, which would favour a few subcarriers.
_SCRAMBLER_STRIDE = 12_345


def count_users(plan: Plan) -> int:
    """The users of a plan's code. Raises InputError unless the plan can be a downlink's."""
    if plan.version < 2 or not isinstance(plan.code, ReedMuller):
        raise InputError(
            "a downlink needs a version 2 profile with a reed-muller code, such as "
            f"reed-muller-fec, not version {plan.version} with {plan.code}"
        )
    return plan.code.bits


def longest_packet(users: int) -> int:
    """The bytes that a packet may always have, since the header must count all users' slots.

    >>> longest_packet(4), longest_packet(20)
    (4071, 793)
    """
    return (MAX_PAYLOAD + _LEAST_BODY) // users - _LENGTH_BYTES - _MOST_FIELDS


class DownlinkSender:
    """Makes bursts for as many users as the plan's code has."""

    def __init__(self, plan: Plan, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        self.plan, self.users = plan, count_users(plan)
        self._format = BurstV2(plan)
        self._modulator = Modulator(self._format, backoff_db)

    def burst(self, packets: Mapping[int, Packet]) -> Samples:
        """One burst, with a packet for each user that is a key. The other slots are empty."""
        bodies = {user: frame.body_bits(packet) for user, packet in packets.items()}
        slot_bytes = _LENGTH_BYTES + max(map(len, bodies.values())) // 8
        # The header names the size of all the slots, as it would that of this packet's body.
        label = Label(self.users * slot_bytes - _LEAST_BODY, 0, False)
        words = self._format.payload_symbols(label) * self.plan.words_per_symbol
        bits = np.empty((words, self.users), np.uint8)
        for user in range(self.users):
            slot = _slot(bodies.get(user, np.zeros(0, np.uint8)), slot_bytes)
            if self.plan.fec:
                slot = outer_code(len(slot), words).encode(slot)
            bits[:, user] = np.pad(slot, (0, words - len(slot))) ^ _scrambler_of(user, words)
        return self._modulator.bursts([label], self._format.payload.encode(bits))[0]


def users_in(report: BurstReport) -> int:
    """The users that a burst serves; 0 if it cannot be a downlink's, or was not heard whole."""
    if not (report.header and report.chips):
        return 0
    code = report.header.format.plan.code
    slot_bytes, rest = divmod(report.header.body_bits, 8 * code.bits)
    fits = isinstance(code, ReedMuller) and slot_bytes >= _LENGTH_BYTES + _LEAST_BODY and not rest
    return code.bits if fits else 0


def packet_for(user: int, report: BurstReport) -> Packet | None:
    """The packet in a user's slot of a burst, if there is one and it passes its CRC."""
    if user >= (users := users_in(report)):
        return None
    assert report.header and report.chips
    burst, slot_bits = report.header.format, report.header.body_bits // users
    llrs = burst.payload.demap(*report.chips).llrs()[:, user]
    llrs = np.where(_scrambler_of(user, len(llrs)), -llrs, llrs)
    if burst.plan.fec:
        slot = outer_code(slot_bits, len(llrs)).decode(llrs).bits
    else:
        slot = (llrs[:slot_bits] > 0).astype(np.uint8)
    start = 8 * _LENGTH_BYTES
    length = int.from_bytes(np.packbits(slot[:start]).tobytes(), "big")
    if not _LEAST_BODY <= length <= slot_bits // 8 - _LENGTH_BYTES:
        return None
    return frame.parse_body(slot[start : start + 8 * length])


def _slot(body: Bits, slot_bytes: int) -> Bits:
    length = np.frombuffer((len(body) // 8).to_bytes(_LENGTH_BYTES, "big"), np.uint8)
    filled = np.concatenate([np.unpackbits(length), body])
    return np.pad(filled, (0, 8 * slot_bytes - len(filled)))


def _scrambler_of(user: int, count: int) -> Bits:
    return scrambler(user * _SCRAMBLER_STRIDE % PERIOD, count)
