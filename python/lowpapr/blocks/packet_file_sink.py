"""A transfer of packets as a file."""

import functools
import os
import weakref
from typing import Any

from ..errors import warn
from ..files import AtomicFile, is_stream
from ..phy.frame.packet import Packet
from ..runtime.block import Block
from ..runtime.messages import PDUS, read_packet
from ..transfer.outcome import Outcome
from ..transfer.reassembly import Reassembler
from ..transfer.relay import Relay
from ..transfer.repair import read_repair


class packet_file_sink(Block):
    """Writes the receiver's PDUs to a file, each at its offset, with zeros for lost ones.

    If the sender adds repair packets and enough of them come, the lost ones are rebuilt.

    Of several files it keeps the first whole one, or else the largest, and names the others in a
    warning. The file takes its name when the flowgraph ends, unless a block failed or no packet
    came. A flowgraph that is started again goes on with the same transfer.

    Args:
        path: A file or a pipe; ``-`` is standard output.
        strict: Whether an incomplete transfer ends the run with an error. The file is kept.
        stream: Write each packet as it arrives, with nothing for lost ones, and warn of each gap.

    Attributes:
        outcome: Once the flowgraph has ended: ``packets_ok``, ``packets_lost``,
            ``packets_repaired``, ``missing`` (byte ranges), ``end_mark`` and ``complete``.
    """

    def __init__(
        self, path: str | os.PathLike[str], strict: bool = True, stream: bool = False
    ) -> None:
        super().__init__("packet_file_sink", None, None)
        self._path, self._strict = os.fspath(path), strict
        self._is_pipe = is_stream(path)
        sink = weakref.proxy(self)
        self._open = functools.partial(AtomicFile, path, lambda: sink._out_of_patience())
        self._output = self._open()
        self._relay = Relay(warn) if stream else None
        self._reassembler = Reassembler(self._output.file if self._is_pipe else None)
        self.outcome: Outcome | None = None
        self._ended = self._failed_before = self._in_place = self._said_waiting = False
        self._subscribe("pdus", self._take)

    def complete(self) -> bool:
        """Whether every packet of a transfer has come."""
        return self._relay.outcome().complete if self._relay else self._reassembler.complete

    def _on_restart(self) -> None:
        if not self._ended:
            return
        self._output, self._ended = self._open(), False
        if self._failed_before:
            self._reassembler = Reassembler(self._output.file if self._is_pipe else None)
        elif self._is_pipe:
            self._reassembler.reopen(self._output.file)

    def _on_end(self) -> None:
        self._ended = self._failed_before = True
        try:
            if self._any_failed():
                return
            outcome = self.outcome = (
                self._relay.outcome()
                if self._relay
                else self._reassembler.finish(self._output.file)
            )
            if outcome.packets_ok and not self._relay:
                self._output.commit()
            self._failed_before = False
        finally:
            self._output.discard()
        if choice := outcome.choice():
            warn(choice)
        if self._strict and not outcome.complete:
            self._supervisor.fall_short(self.name(), OSError(f"{self._path}: {outcome.faults()}"))

    def _take(self, message: Any) -> None:
        try:
            self._write(read_packet(message))
        except TimeoutError as error:
            error.strerror = f"{error.strerror}; {self.nmsgs(PDUS) + 1} packets were dropped"
            if not self._any_failed():
                raise
            self._failed = True

    def _write(self, packet: Packet) -> None:
        if not self._relay:
            self._reassembler.add(packet)
            if self._reassembler.pipe_waits and not self._said_waiting:
                self._said_waiting = True
                warn("the output waits for a missing packet; to go on without, use --stream")
            return
        if read_repair(packet):  # of no use for what has been written already
            return
        self._relay.add(packet)
        if self._is_pipe:
            self._output.file.write(packet.payload)
            self._output.file.flush()
        else:
            self._append(packet.payload)

    def _append(self, payload: bytes) -> None:
        """Write under the file's own name, so that another program can follow it as it grows."""
        if not self._in_place:
            self._output.commit()
            self._in_place = True
        try:
            with open(self._path, "ab") as file:
                file.write(payload)
        except OSError as error:
            error.filename = self._path
            raise


def has_ended(sink: packet_file_sink) -> bool:
    """Whether there is no more to wait for: a file is whole, or a stream's end mark has come."""
    return sink._relay.ended if sink._relay else sink.complete()
