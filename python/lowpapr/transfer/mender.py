"""Rebuilding a file's lost packets from its repair packets."""

import zlib
from collections.abc import Iterator

from ..phy.frame.packet import Packet
from .repair import LAYERS, Layout, Repair, rebuild
from .store import Transfer, temporary_database

_Block = tuple[int, int]  # a layer, and a block of it


class Mender:
    """Keeps the repair packets of one file, and rebuilds each block as soon as it has enough.

    What one layer rebuilds helps the other. Nothing is handed on until the whole file is there
    and its CRC is right, so a repair packet that is false, or of another file, can do no harm.

    Attributes:
        transfer: The file's own packets, as far as they are known.
    """

    def __init__(self, layout: Layout, transfer: Transfer) -> None:
        self.layout, self.transfer = layout, transfer
        self._rows = temporary_database(
            self,
            "CREATE TABLE repairs (layer, block, share, data, PRIMARY KEY (layer, block, share));"
            "CREATE TABLE rebuilt (sequence INTEGER PRIMARY KEY, payload)",
        )
        self._version = transfer.version
        self._absent = layout.packets - transfer.packets
        # For each block that has a repair packet: how many more packets it needs.
        self._needs: dict[_Block, int] = {}
        self._is_wrong = False

    def fits(self, transfer: Transfer) -> bool:
        size, crc, packet_size, _ = self.layout
        is_named_alike = transfer.transfer_id == self.transfer.transfer_id
        return is_named_alike and transfer.may_be(size, crc, packet_size, self.layout.packets)

    def add(self, repair: Repair) -> None:
        block = (repair.layer, repair.block)
        statement = "INSERT OR IGNORE INTO repairs VALUES (?, ?, ?, ?)"
        if self._rows.execute(statement, (*block, repair.share, repair.data)).rowcount:
            if block in self._needs:
                self._mend(self._count_off([block]))
            else:
                self._assess(block)

    def follow(self, transfer: Transfer, sequence: int | None = None) -> None:
        """Go on with `transfer`, which has just taken the packet `sequence`."""
        is_same, changes = transfer is self.transfer, transfer.version - self._version
        self.transfer, self._version = transfer, transfer.version
        if is_same and changes == 1 and sequence is not None:
            if self._rebuilt(sequence) is None:
                self._mend(self._gain(sequence))
        elif changes or not is_same:
            self._start_again()

    def lost_packets(self) -> Iterator[Packet] | None:
        """The packets that the transfer lacks, once all are rebuilt and the file is right."""
        if self._absent or self._is_wrong:
            return None
        crc = 0
        for sequence in range(self.layout.packets):
            crc = zlib.crc32(self._payload(sequence) or b"", crc)
        self._is_wrong = crc != self.layout.crc
        if self._is_wrong:
            return None
        rebuilt = self._rows.execute("SELECT sequence, payload FROM rebuilt ORDER BY sequence")
        return (self._packet(*row) for row in rebuilt if self.transfer.payload(row[0]) is None)

    def _start_again(self) -> None:
        self._rows.execute("DELETE FROM rebuilt")
        blocks, self._needs, self._is_wrong = list(self._needs), {}, False
        self._absent = self.layout.packets - self.transfer.packets
        for block in blocks:
            self._assess(block)

    def _assess(self, block: _Block) -> None:
        self._needs[block] = self.layout.rows - len(self._shares(block))
        self._mend([block] if self._needs[block] <= 0 else [])

    def _gain(self, sequence: int) -> list[_Block]:
        """Count a packet that was absent, and return the blocks that now have enough."""
        self._absent -= 1
        return self._count_off([(n, self.layout.block_of(n, sequence)) for n in range(LAYERS)])

    def _count_off(self, blocks: list[_Block]) -> list[_Block]:
        for block in filter(self._needs.__contains__, blocks):
            self._needs[block] -= 1
        return [block for block in blocks if self._needs.get(block) == 0]

    def _mend(self, ready: list[_Block]) -> None:
        size, _, packet_size, _ = self.layout
        while ready:
            known = self._shares(block := ready.pop())
            members = self.layout.members(*block)
            lost = [row for row in range(len(members)) if row not in known]
            payloads = rebuild(self.layout, known) if lost else []
            for row in lost:
                payload = payloads[row][: size - members[row] * packet_size]
                self._rows.execute("INSERT INTO rebuilt VALUES (?, ?)", (members[row], payload))
                ready += self._gain(members[row])

    def _shares(self, block: _Block) -> dict[int, bytes]:
        """What is known of a block, by the number of each share."""
        query = "SELECT share, data FROM repairs WHERE layer = ? AND block = ?"
        known = dict(self._rows.execute(query, block))
        size, packets = self.layout.packet_size, self.layout.packets
        for row, sequence in enumerate(self.layout.members(*block)):
            if (payload := self._payload(sequence) if sequence < packets else b"") is not None:
                known[row] = payload[:size].ljust(size, b"\0")
        return known

    def _payload(self, sequence: int) -> bytes | None:
        payload = self.transfer.payload(sequence)
        return self._rebuilt(sequence) if payload is None else payload

    def _rebuilt(self, sequence: int) -> bytes | None:
        query = "SELECT payload FROM rebuilt WHERE sequence = ?"
        row = self._rows.execute(query, (sequence,)).fetchone()
        return row[0] if row else None

    def _packet(self, sequence: int, payload: bytes) -> Packet:
        if sequence < self.layout.packets - 1:
            return Packet(payload, sequence, transfer_id=self.transfer.transfer_id)
        size, crc, _, _ = self.layout
        return Packet(payload, sequence, True, size, crc, self.transfer.transfer_id)
