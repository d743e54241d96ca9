"""One burst on its way to a packet."""

import math
import threading
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...kernels.burst_reader import Progress, advance_all
from ..frame.packet import Packet
from ..rx.burst import Burst
from .base import Announcement, FrameDecoder, SoftChips


class Job:
    """Headers are read one at a time and in order, and payloads by any thread.

    Args:
        keep: Whether the burst's reader keeps its symbols, so that `chips` can be had.
        decode: Whether the payload is decoded as well as demodulated.

    Attributes:
        end: The position up to which it needs samples, as far as is known.
        trained: Whether its preamble has been recognised.
        counted: Whether it counts as a detected burst.
    """

    def __init__(self, decoder: FrameDecoder, burst: Burst, keep: bool, decode: bool) -> None:
        self._decoder, self.burst, self._keep, self._decode = decoder, burst, keep, decode
        self._steps = decoder.read_header(burst)
        self.end = burst.end_of(next(self._steps))
        self.trained = self.counted = self.finished = False
        self.header: Announcement | None = None
        self.chips: SoftChips | None = None
        self.packet: Packet | None = None
        self._snr: float | None = None
        self._lock = threading.Lock()

    @property
    def awaits_header(self) -> bool:
        return not (self.finished or self.header)

    @property
    def wants_samples(self) -> bool:
        return not self.finished and not (self.header and self.burst.taken >= self.end)

    @property
    def snr_db(self) -> float:
        return 10 * math.log10(max(1e-9, self._snr or self.burst.reader.snr()))

    def train(self) -> None:
        """Test the preamble, once the samples up to `end` have come."""
        self._feed()
        self.trained = self.burst.train(self._decoder.first_symbols)
        self.finished = not self.trained

    def read_header(self, available: int) -> None:
        """Go on with the header, as far as the samples before `available` allow."""
        try:
            while self.end <= available:
                self._feed()
                self.end = self.burst.end_of(next(self._steps))
        except StopIteration as stop:
            self.header, self.finished = stop.value, stop.value is None
            if self.header:
                self.end = self.burst.end_of(self.header.symbols)

    def _finish(self) -> None:
        assert self.header
        # In version 1 only a watcher needs the chips, and must not change the SNR told.
        self._snr = None if self._decoder.soft else self.burst.reader.snr()
        self.chips = self.burst.reader.refine(None) if self._keep else None
        if self._decode:
            self.packet = self._decoder.read_packet(self.burst, self.header, self.chips)

    def _feed(self) -> None:
        if self.burst.taken < self.end:
            self.burst.take(self.end)
            self.burst.feed()


def read_payloads(jobs: Sequence[Job]) -> None:
    """Go on with these payloads, as far as their samples have been taken.

    One call reads them all, because threads that hand the GIL to and fro gain nothing.
    """
    with ExitStack() as held, np.errstate(all="ignore"):
        for job in jobs:  # all threads take them in the bursts' order
            held.enter_context(job._lock)
        jobs = [job for job in jobs if not job.finished]
        have_all = [not job.wants_samples for job in jobs]
        for job in jobs:
            job.burst.feed()
        readings = advance_all([job.burst.reader for job in jobs])
        for job, has_all, progress in zip(jobs, have_all, readings, strict=True):
            if progress == Progress.DONE:
                job._finish()
            job.finished = has_all or progress != Progress.WAITING
