"""Received packets sorted into files, of which one is written."""

import contextlib
import itertools
import sqlite3
import weakref
from collections.abc import Iterator
from typing import BinaryIO

from ..phy.frame.packet import Packet
from .mender import Mender
from .numbering import continues, repaired_id
from .outcome import Outcome
from .repair import Repair, read_repair
from .store import Part, Transfer
from .writer import Writer

# Each holds an open file and 2 MB of cache. Beyond this, the one with the least is forgotten.
_MOST_TRANSFERS = 8
_MOST_MENDERS = 4  # likewise; the one that was used longest ago is forgotten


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
        self._menders: list[Mender] = []  # in the same order
        self._forgotten = self._run = self._repairs = 0
        self._previous: Packet | None = None
        self._refused: list[Transfer] = []  # by the present run

    @property
    def pipe_waits(self) -> bool:
        """Whether the latest packet is held back from the pipe, behind a missing one."""
        pipe, latest = self._pipe, self._previous
        return bool(pipe and latest and latest.sequence > pipe.next and not self.complete)

    @_disk_errors()
    def add(self, packet: Packet) -> None:
        if repair := read_repair(packet):
            transfer = self._add_repair(repair, repaired_id(packet.transfer_id))
        else:
            transfer = self._sort(packet)
            for mender in [mender for mender in self._menders if mender.fits(transfer)]:
                mender.follow(transfer, packet.sequence)
                self._complete_from(mender)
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
            nothing = Outcome(0, 0, 0, [(0, None)], bool(parts), heard, self._forgotten)
            return nothing._replace(repairs=self._repairs)
        self._piped = kept.transfer if self._pipe else None
        writer.write_rest(kept)
        missing = writer.missing + ([] if kept.last else [(writer.size, None)])
        if kept.last and writer.next <= kept.highest:
            missing.append((writer.size, max(kept.last.transfer_bytes, writer.size + 1)))
        lost = kept.highest + 1 - writer.packets
        mixed = bool(kept.last and not lost and writer.crc != kept.last.transfer_crc)
        mixed |= kept.transfer.mixed
        outcome = Outcome(writer.packets, lost, writer.size, missing, mixed, heard, self._forgotten)
        return outcome._replace(
            zeros=writer.zeros,
            unplaced=max(kept.heard.packets - writer.packets, 0),
            repairs=self._repairs,
            packets_repaired=kept.transfer.repaired,
        )

    def reopen(self, pipe: BinaryIO) -> None:
        """Go on after `finish`, with the same pipe opened again."""
        assert self._pipe
        self._pipe.output = pipe

    def _add_repair(self, repair: Repair, transfer_id: int) -> Transfer:
        """Hand a repair packet to its file's mender, and return that file."""
        self._previous, self._repairs, layout = None, self._repairs + 1, repair.layout
        file = (layout.size, layout.crc, layout.packet_size, layout.packets)
        known = [t for t in self._transfers if t.transfer_id == transfer_id and t.may_be(*file)]
        if whole := next((transfer for transfer in known if transfer.complete), None):
            return whole
        menders = (m for m in self._menders if m.transfer.transfer_id == transfer_id)
        mender = next((mender for mender in menders if mender.layout == layout), None)
        if mender is None:
            mender = Mender(layout, known[0] if known else Transfer(transfer_id, self._run))
        elif known:
            mender.follow(known[0])
        elif mender.transfer.version:  # it has turned out to be another file, or was forgotten
            mender.follow(Transfer(transfer_id, self._run))
        others = [other for other in self._menders if other is not mender]
        self._menders = [mender, *others[: _MOST_MENDERS - 1]]
        mender.add(repair)
        self._complete_from(mender)
        return mender.transfer

    def _complete_from(self, mender: Mender) -> None:
        transfer = mender.transfer
        if not transfer.complete and (lost := mender.lost_packets()) is not None:
            self._previous, self._run = None, self._run + 1
            transfer.repaired = sum(transfer.take(packet, self._run) for packet in lost)
            self._put_first(transfer)
        if transfer.complete:
            self._menders.remove(mender)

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
        for candidate in [*known, None]:  # a new one comes last, and only then opens its database
            transfer = candidate or Transfer(packet.transfer_id, self._run)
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
        # With no id of its own, a later run may yet turn out to be of another file.
        if transfer.complete or transfer.is_one_run or transfer.has_own_id:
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
