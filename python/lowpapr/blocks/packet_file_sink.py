"""A transfer of packets as a file."""

import os
import shutil
from typing import Any

from ..files import AtomicFile
from ..runtime.block import Block
from ..runtime.messages import read_packet
from ..transfer.reassembly import Outcome, Reassembler


class packet_file_sink(Block):
    """Writes the receiver's PDUs to a file, each at its offset, with zeros for lost ones.

    The file takes its name when the flowgraph ends, unless a block failed or no packet came. A
    flowgraph that is started again goes on with the same transfer.

    Args:
        path: A file or a pipe; ``-`` is standard output.
        strict: Whether an incomplete transfer ends the run with an error. The file is kept.

    Attributes:
        outcome: Once the flowgraph has ended: ``packets_ok``, ``packets_lost``, ``missing`` (byte
            ranges) and ``complete``.
    """

    def __init__(self, path: str | os.PathLike[str], strict: bool = True) -> None:
        super().__init__("packet_file_sink", None, None)
        self._path, self._strict = os.fspath(path), strict
        self._output = AtomicFile(path)
        self._reassembler = Reassembler(self._output.file)
        self.outcome: Outcome | None = None
        self._ended = self._committed = False
        self._subscribe("pdus", self._take)

    def complete(self) -> bool:
        """Whether every packet of the transfer has come."""
        return self._reassembler.complete

    def _on_restart(self) -> None:
        if not self._ended:
            return
        self._output, self._ended = AtomicFile(self._path), False
        if not self._committed:
            self._reassembler = Reassembler(self._output.file)
            return
        is_file = self._path != "-" and os.path.isfile(self._path)
        if is_file:
            with open(self._path, "rb") as committed:
                shutil.copyfileobj(committed, self._output.file)
        self._reassembler.resume(self._output.file, rewind=is_file)

    def _on_end(self) -> None:
        self._ended, self._committed = True, False
        try:
            if self._any_failed():
                return
            self.outcome = self._reassembler.finish()
            if self.outcome.packets_ok:
                self._output.commit()
                self._committed = True
        finally:
            self._output.discard()
        if self._strict and not self.outcome.complete:
            error = OSError(f"{self._path}: {self.outcome.faults()}")
            self._supervisor.fall_short(self.name(), error)

    def _take(self, message: Any) -> None:
        self._reassembler.add(read_packet(message))
        self._output.file.flush()
