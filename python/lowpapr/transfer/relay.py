"""Received packets as a live stream."""

import zlib
from collections.abc import Callable

from ..phy.frame.packet import Packet
from .numbering import continues
from .outcome import Outcome

_MOST_GAPS = 10_000  # that are listed, so that memory stays small; all are counted


class Relay:
    """Keeps the account of packets that are written as they arrive, with nothing for lost ones.

    Args:
        say: Is told of each gap and each new sender, as it happens.

    Attributes:
        ended: Whether an end mark has come.
    """

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._previous: Packet | None = None
        self._packets = self._lost = self._size = 0
        self._gaps: list[tuple[int, int | None]] = []
        self._crc: int | None = 0  # of the present transfer, while it has no gap
        self._mixed = self.ended = False

    def add(self, packet: Packet) -> None:
        previous, self._previous = self._previous, packet
        if previous and continues(previous, packet):
            lost = packet.sequence - previous.sequence - 1
        else:
            lost, self._crc = packet.sequence, 0
            if previous:
                self._note_restart(previous.last)
        if lost:
            self._lost, self._crc = self._lost + lost, None
            if len(self._gaps) < _MOST_GAPS:
                self._gaps.append((self._size, lost))
            verb = "lost" if previous else "joined late, and missed"
            self._say(f"{verb} {lost} packet{'s' * (lost > 1)} at byte {self._size} of the output")
        self._packets, self._size = self._packets + 1, self._size + len(packet.payload)
        if self._crc is not None:
            self._crc = zlib.crc32(packet.payload, self._crc)
            self._mixed |= packet.last and self._crc != packet.transfer_crc
        self.ended |= packet.last

    def outcome(self) -> Outcome:
        is_open = self._previous is not None and not self._previous.last
        gaps = self._gaps + ([(self._size, None)] if is_open else [])
        return Outcome(self._packets, self._lost, self._size, [], self._mixed, gaps=gaps)

    def _note_restart(self, after_end_mark: bool) -> None:
        if not after_end_mark and len(self._gaps) < _MOST_GAPS:
            self._gaps.append((self._size, None))
        cut = "" if after_end_mark else "; the one before had no end mark"
        self._say(f"a new transfer begins at byte {self._size} of the output{cut}")
