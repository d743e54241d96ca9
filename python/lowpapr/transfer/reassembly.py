"""Received packets sorted into files, of which one is written."""

import contextlib
import itertools
import sqlite3
import weakref
from collections.abc import Iterator
from typing import BinaryIO

from ..phy.frame.packet import Packet
from .numbering import continues
from .outcome import Outcome
from .store import Part, Transfer
from .writer import Writer

# Each holds an open file and 2 MB of cache. Beyond this, the one with the least is forgotten.
_MOST_TRANSFERS = 8


@contextlib.contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot keep packets in the temporary folder (TMPDIR): {error}") from None


class Reassembler:
    """Sorts packets into transfers, and writes the first whole one, or else the largest.

    Args:
        pipe: An output that gets each packet once those before it have come. What it has been
            given cannot be taken back, so only a file that starts with those bytes can follow.

    Attributes:
        complete: Whether every packet of some transfer has come.
    """

    def __init__(self, pipe: BinaryIO | None = None) -> None:
        self.complete = False
        self._pipe = Writer(pipe) if pipe else None
        self._piped: Transfer | None = None
        self._unfit = weakref.WeakSet[Transfer]()  # whole, but the pipe has had other bytes
        self._transfers: list[Transfer] = []  # the one heard last comes first
        self._forgotten = self._run = 0
        self._previous: Packet | None = None
        self._refused: list[Transfer] = []  # by the present run

    @property
    def pipe_waits(self) -> bool:
        """Whether the latest packet is held back from the pipe, behind a missing one."""
        pipe, latest = self._pipe, self._previous
        return bool(pipe and latest and latest.sequence > pipe.next and not self.complete)

    @_disk_errors()
    def add(self, packet: Packet) -> None:
        transfer = self._sort(packet)
        self.complete |= transfer.complete
        if self._pipe:
            self._feed(self._pipe, transfer)

    @_disk_errors()
    def finish(self, output: BinaryIO) -> Outcome:
        """Write the file, or for a pipe the rest of it. More packets may be added afterwards."""
        writer = self._pipe or Writer(output)
        parts = [part for transfer in self._transfers for part in transfer.parts()]
        parts.sort(key=lambda part: part.first_run)
        kept = max(
            (part for part in parts if self._may_follow(writer, part)), key=_merit, default=None
        )
        heard = [part.heard._replace(kept=part is kept) for part in parts]
        if kept is None:
            return Outcome(0, 0, 0, [(0, None)], bool(parts), heard, self._forgotten)
        self._piped = kept.transfer if self._pipe else None
        writer.write_rest(kept)
        missing = writer.missing + ([] if kept.last else [(writer.size, None)])
        lost = kept.highest + 1 - writer.packets
        mixed = bool(kept.last and not lost and writer.crc != kept.last.transfer_crc)
        mixed |= kept.transfer.mixed
        return Outcome(writer.packets, lost, writer.size, missing, mixed, heard, self._forgotten)

    def reopen(self, pipe: BinaryIO) -> None:
        """Go on after `finish`, with the same pipe opened again."""
        assert self._pipe
        self._pipe.output = pipe

    def _sort(self, packet: Packet) -> Transfer:
        previous, self._previous = self._previous, packet
        if previous and continues(previous, packet):
            present = self._transfers[0]
            if present.take(packet, self._run):
                return present
            if not present.is_one_run and (home := self._home(packet, present)):
                present.drop(self._run)
                return home
        self._run, self._refused = self._run + 1, []
        home = self._home(packet, None)
        assert home
        return home

    def _home(self, packet: Packet, present: Transfer | None) -> Transfer | None:
        """The transfer that takes `packet`, with the rest of its run, which `present` holds."""
        self._refused += [present] if present else []
        known = [
            transfer
            for transfer in self._transfers
            if transfer.transfer_id == packet.transfer_id
            and not (transfer.mixed or transfer in self._refused)
        ]
        known.sort(key=lambda transfer: transfer.payload(packet.sequence) != packet.payload)
        fresh = (Transfer(packet.transfer_id, self._run) for _ in range(1))
        for transfer in itertools.chain(known, fresh):
            earlier = present.heard_in(self._run) if present else ()
            if all(transfer.take(each, self._run) for each in itertools.chain(earlier, [packet])):
                self._put_first(transfer)
                return transfer
            transfer.drop(self._run)
            self._refused.append(transfer)
        return None

    def _put_first(self, transfer: Transfer) -> None:
        others = [other for other in self._transfers if other is not transfer]
        if len(others) >= _MOST_TRANSFERS:
            spare = (other for other in others if other is not self._piped)
            others.remove(min(spare, key=lambda other: max(map(_merit, other.parts()))))
            self._forgotten += 1
        self._transfers = [transfer, *others]

    def _feed(self, pipe: Writer, transfer: Transfer) -> None:
        if self._piped and self._piped is not transfer:
            if self._piped.complete or not transfer.complete or transfer in self._unfit:
                return
            if not pipe.has_begun(transfer.parts()[0]):
                self._unfit.add(transfer)
                return
        # With no id, a later run may yet turn out to be of another file.
        if transfer.complete or transfer.is_one_run or transfer.transfer_id:
            while not transfer.mixed and (payload := transfer.payload(pipe.next)) is not None:
                pipe.write(payload)
                self._piped = transfer
            pipe.output.flush()

    def _may_follow(self, writer: Writer, part: Part) -> bool:
        if part.transfer is self._piped and part.first_run == part.transfer.first_run:
            return True
        if part.transfer.mixed or (self._piped and self._piped.complete):
            return False
        return not writer.missing and writer.has_begun(part)


def _merit(part: Part) -> tuple[bool, bool, int, int]:
    """Highest for the first whole file, or else for the largest, and of those the latest."""
    heard = part.heard
    if heard.complete:
        return True, True, 0, -part.first_run
    return False, not heard.mixed, heard.bytes, part.first_run
