"""What came of a reception, as figures and in words."""

from collections.abc import Sequence
from typing import NamedTuple

MOST_NAMED = 20  # ranges or files in one message


class Heard(NamedTuple):
    """One transfer of which packets were received.

    Attributes:
        transfer_id: None in frame version 1.
        bytes: In the packets that came.
        size: Of the whole file, if its end mark came.
        kept: Whether this is the one that was written.
        mixed: Whether its checksum shows that it is made of two files.
    """

    transfer_id: int | None
    packets: int
    bytes: int
    size: int | None
    complete: bool
    kept: bool = False
    mixed: bool = False

    def __str__(self) -> str:
        if self.mixed:
            return f"{self.bytes} bytes of different files"
        if self.complete:
            return f"a whole file of {self.bytes} bytes"
        if self.size is None:
            return f"{self.bytes} bytes of a file with no end mark"
        return f"{self.bytes} bytes of a file of {self.size}"


class Outcome(NamedTuple):
    """What was written.

    Attributes:
        packets_lost: Those known to be missing. More may be if no end mark came.
        size: Of the output, of which `zeros` bytes stand for lost packets.
        missing: Byte ranges, from the first byte to the one after the last, or to None: the end.
        mixed: Whether the checksum showed that the packets were not all of one file.
        heard: The transfers, in the order in which they were first heard.
        unlisted: Transfers that are not in `heard`, since there were too many.
        gaps: Of a stream: at which byte of the output how many packets are missing. None stands
            for an end that did not come.
        unplaced: Packets that came, but whose place is unknown or too far on. They count as lost.
        repairs: The repair packets that came.
        packets_repaired: Those of `packets_ok` that were rebuilt from them.
    """

    packets_ok: int
    packets_lost: int
    size: int
    missing: list[tuple[int, int | None]]
    mixed: bool
    heard: Sequence[Heard] = ()
    unlisted: int = 0
    gaps: Sequence[tuple[int, int | None]] = ()
    zeros: int = 0
    unplaced: int = 0
    repairs: int = 0
    packets_repaired: int = 0

    @property
    def end_mark(self) -> bool:
        """Whether the packet came that the sender marked as its last."""
        ends = [end for _, end in (*self.missing[-1:], *self.gaps)]
        return bool(self.packets_ok) and None not in ends

    @property
    def complete(self) -> bool:
        return self.end_mark and not (self.missing or self.packets_lost or self.mixed)

    def faults(self) -> str:
        """In words, why the transfer is not complete."""
        if self.mixed:
            result = "the output is a mixture" if self.packets_ok else "nothing was written"
            return f"the checksum shows that the packets come from different transfers; {result}"
        unplaced = f"packets that came but could not be put in their places: {self.unplaced}"
        if not self.packets_ok and self.unplaced:
            return f"the start was missed, and nothing was written; {unplaced}"
        if not self.packets_ok:
            return (
                "only repair packets came, and too few"
                if self.repairs
                else "no packet was received"
            )
        if not self.packets_lost:
            return (
                f"{self.size} bytes came with no gap, but no end mark came, "
                "so the sender may have had more"
            )
        lost = f"lost {self.packets_lost} of the packets"
        lost += "" if self.end_mark else ", and no end mark came"
        lost += ", which the repair packets could not make up for" if self.repairs else ""
        lost += f"; {unplaced}" if self.unplaced else ""
        ranges = [
            f"{first} to the end" if end is None else f"{first}-{end - 1}"
            for first, end in self.missing
        ]
        if len(ranges) > MOST_NAMED:
            ranges[MOST_NAMED - 1 : -1] = [f"{len(ranges) - MOST_NAMED} more ranges"]
        return f"{lost}; missing bytes: {', '.join(ranges)}" if ranges else lost

    def choice(self) -> str:
        """In words, what was heard and what was kept. Empty if there was only one transfer."""
        if len(self.heard) < 2:
            return ""
        named = [f"{each} ({'kept' if each.kept else 'not kept'})" for each in self.heard]
        count = len(named) + self.unlisted
        del named[MOST_NAMED:]
        named += [f"{count - len(named)} more"] * (count > len(named))
        return f"heard {count} transfers, and an output holds only one: {'; '.join(named)}"
