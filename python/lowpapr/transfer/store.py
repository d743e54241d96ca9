"""The packets of one transfer, and the tests of whether another packet belongs with them.

A *run* is a row of packets whose sequence numbers rise: one pass of a sender, as far as a receiver
can tell. A run is taken to be of one file, so it joins a transfer or leaves it as a whole.
"""

import sqlite3
import weakref
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from ..phy.frame.packet import Packet
from .numbering import first_payload_id
from .outcome import Heard

# Packets in one statement, since each statement must win the GIL back. SQLite takes 999 values.
_BATCH = 200


def temporary_database(owner: object, tables: str) -> sqlite3.Connection:
    """A database in the temporary folder, which goes with its `owner`."""
    rows = sqlite3.connect("", check_same_thread=False)
    weakref.finalize(owner, rows.close)
    rows.executescript(f"PRAGMA journal_mode = OFF; {tables}")
    return rows


class _Summary(NamedTuple):
    """`sizes` are those of the packets before the last: none, the one, or the first two found."""

    packets: int = 0
    bytes: int = 0
    highest: int = -1
    sizes: frozenset[int] = frozenset()
    last: Packet | None = None


class Transfer:
    """Packets that agree with each other, in a temporary database so that memory stays small.

    Attributes:
        transfer_id: 0 in frame version 1.
        has_own_id: Whether the id shows that all its packets are of one file. One that was made
            from the first payload does not.
        version: Rises by 1 with each new packet, and by more when packets are dropped.
        repaired: How many of its packets were rebuilt from repair packets.
        complete: Whether all packets have come, and their size and checksum are right.
        mixed: Whether all came in one run and those are wrong.
    """

    def __init__(self, transfer_id: int, run: int) -> None:
        self.transfer_id, self.first_run = transfer_id, run
        self.complete = self.mixed = False
        self.has_own_id = transfer_id != 0
        self.version = self.repaired = 0
        self._rows = temporary_database(
            self,
            "CREATE TABLE packets (sequence INTEGER PRIMARY KEY, first_run, latest_run, payload)",
        )
        self._new: dict[int, tuple[int, bytes]] = {}  # each with its run, not yet in the database
        self._now = self._before_run = _Summary()
        self._run, self._previous = -1, -1
        self._repeated = 0  # packets from number 0 on that this run has brought again
        # For each run, the runs with which a common packet shows it to be of one file.
        self._links: dict[int, set[int]] = {}

    @property
    def is_one_run(self) -> bool:
        return list(self._links) == [self.first_run]

    @property
    def packets(self) -> int:
        return self._now.packets

    def may_be(self, size: int, crc: int, packet_size: int, packets: int) -> bool:
        """Whether what has come agrees with such a file."""
        _, _, highest, sizes, last = self._now
        if last and (last.transfer_bytes, last.transfer_crc, highest + 1) != (size, crc, packets):
            return False
        return not self.mixed and highest + (not last) < packets and sizes <= {packet_size}

    def payload(self, sequence: int) -> bytes | None:
        row = self._row(sequence)
        return row[1] if row else None

    def take(self, packet: Packet, run: int) -> bool:
        """Add a packet, unless it cannot be of this file."""
        if run != self._run:
            if self.complete:
                self._links.clear()  # they have no more use, and repeats may never end
            self._run, self._previous, self._before_run = run, -1, self._now
            self._links[run], self._repeated = set(), 0
        follows = packet.sequence == self._previous + 1 > 0
        self._previous = packet.sequence
        if row := self._row(packet.sequence):
            last = self._now.last
            is_last = last is not None and last.sequence == packet.sequence
            if row[1] != packet.payload or packet.last != is_last or (is_last and packet != last):
                return False
            begins_alike = packet.sequence == self._repeated
            self._repeated += begins_alike
            if is_last or not (begins_alike or self.transfer_id):
                self._links[run].add(row[0])
            self._query(
                "UPDATE packets SET latest_run = ? WHERE sequence = ?", (run, packet.sequence)
            )
            return True
        return self._has_place_for(packet, follows) and self._insert(packet, run)

    def heard_in(self, run: int) -> Iterator[Packet]:
        """The packets that a run has brought or repeated."""
        query = "SELECT sequence, payload FROM packets WHERE latest_run = ? ORDER BY sequence"
        for sequence, payload in self._query(query, (run,)):
            yield self._packet(sequence, payload)

    def drop(self, run: int) -> None:
        """Undo the latest run, unless the checksum has shown that what it brought is right."""
        if self.complete:
            return
        if self._now != self._before_run:
            self._query("DELETE FROM packets WHERE first_run = ?", (run,))
            self.version += 2
        self._now, self._run = self._before_run, -1
        del self._links[run]

    def parts(self) -> list["Part"]:
        """The sets of packets that are known to be of one file.

        An id of its own or a right checksum shows that for all. Otherwise two runs need a common
        end mark, or in frame version 1 a common packet other than those that both begin with.
        """
        if self.has_own_id or self.complete or self.is_one_run:
            return [Part(self, None, self._now)]
        groups: list[set[int]] = []
        for run, linked in self._links.items():
            joined = {run}.union(linked, *(group for group in groups if group & linked))
            groups = [*(group for group in groups if not group & joined), joined]
        group_of = {run: index for index, group in enumerate(groups) for run in group}
        summaries = [_Summary()] * len(groups)
        for run, packet in self.in_order():
            summaries[group_of[run]] = _with(summaries[group_of[run]], packet)
        return [Part(self, *each) for each in zip(groups, summaries, strict=True)]

    def in_order(self) -> Iterator[tuple[int, Packet]]:
        """Each packet, after the run that first brought it."""
        query = "SELECT sequence, first_run, payload FROM packets ORDER BY sequence"
        for sequence, run, payload in self._query(query):
            yield run, self._packet(sequence, payload)

    def _query(self, statement: str, values: tuple[int, ...] = ()) -> sqlite3.Cursor:
        self._store_new()
        return self._rows.execute(statement, values)

    def _store_new(self) -> None:
        if self._new:
            values = [x for key, (run, data) in self._new.items() for x in (key, run, run, data)]
            places = ", ".join(["(?, ?, ?, ?)"] * len(self._new))
            self._rows.execute(f"INSERT INTO packets VALUES {places}", values)
            self._new.clear()

    def _row(self, sequence: int) -> tuple[int, bytes] | None:
        if sequence > self._now.highest:
            return None
        if sequence in self._new:
            return self._new[sequence]
        query = "SELECT first_run, payload FROM packets WHERE sequence = ?"
        return self._query(query, (sequence,)).fetchone()  # type: ignore[no-any-return]

    def _packet(self, sequence: int, payload: bytes) -> Packet:
        last = self._now.last
        if last and last.sequence == sequence:
            return last
        return Packet(payload, sequence, transfer_id=self.transfer_id)

    def _has_place_for(self, packet: Packet, follows: bool) -> bool:
        now = self._now
        if now.last and (packet.last or packet.sequence > now.last.sequence):
            return False
        if packet.last and packet.sequence < now.highest:
            return False
        # Packets from PDUs may have any sizes. With no id, a change of size is believed only from
        # one packet to the next; after a gap it is a sign of another file.
        if self.transfer_id or len(now.sizes) > 1 or (follows and not packet.last):
            return True
        then = _with(now, packet)
        return not then.sizes or _packet_size(then) is not None

    def _insert(self, packet: Packet, run: int) -> bool:
        then = _with(self._now, packet)
        if len(self._new) == _BATCH:
            self._store_new()
        self._new[packet.sequence] = (run, packet.payload)
        if then.last and then.packets > then.last.sequence:
            crc = 0
            for (payload,) in self._query("SELECT payload FROM packets ORDER BY sequence"):
                crc = zlib.crc32(payload, crc)
            self.complete = (then.bytes, crc) == (then.last.transfer_bytes, then.last.transfer_crc)
            if not (self.complete or self.is_one_run):
                self._query("DELETE FROM packets WHERE sequence = ?", (packet.sequence,))
                return False
            self.mixed = not self.complete
        self._now, self.version = then, self.version + 1
        if packet.sequence == 0 and first_payload_id(packet.payload) == self.transfer_id:
            self.has_own_id = False
        return True


class Part:
    """Packets of a transfer that are known to be of one file.

    Attributes:
        packet_size: Of all packets but the last, if they have one size.
    """

    def __init__(self, transfer: Transfer, runs: set[int] | None, summary: _Summary) -> None:
        self.transfer, self._runs = transfer, runs
        self.first_run = min(runs) if runs else transfer.first_run
        self.packet_size, self.last = _packet_size(summary), summary.last
        self.highest = summary.highest
        self.heard = Heard(
            transfer.transfer_id or None,
            summary.packets,
            summary.bytes,
            summary.last.transfer_bytes if summary.last else None,
            transfer.complete,
            mixed=transfer.mixed,
        )

    def __iter__(self) -> Iterator[Packet]:
        for run, packet in self.transfer.in_order():
            if self._runs is None or run in self._runs:
                yield packet


def _with(summary: _Summary, packet: Packet) -> _Summary:
    packets, size, highest, sizes, last = summary
    if packet.last:
        last = packet
    elif len(sizes) < 2:
        sizes |= {len(packet.payload)}
    highest = max(highest, packet.sequence)
    return _Summary(packets + 1, size + len(packet.payload), highest, sizes, last)


def _packet_size(summary: _Summary) -> int | None:
    """The size of all packets but the last, if those that came and the end mark agree on one."""
    if len(summary.sizes) != 1:
        return None
    (size,), last = summary.sizes, summary.last
    fits = not last or last.transfer_bytes == last.sequence * size + len(last.payload)
    return size if fits else None
