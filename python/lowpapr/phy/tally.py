"""Counting a stream's bursts, each once."""

from .decoders.job import Job
from .preamble import Preamble
from .reports import Counts


class Tally:
    """Payload that resembles a preamble is no detection, nor are two timings of one preamble two.

    Attributes:
        interfered: Whether the latest burst with a good header met an interferer.
    """

    def __init__(self, counts: Counts, preamble: Preamble) -> None:
        self._counts, self._preamble = counts, preamble
        self._claimed, self.interfered = range(0), False
        self._latest: Job | None = None

    def within_burst(self, job: Job) -> bool:
        """Whether it starts within the latest burst with a good header."""
        return job.burst.sync.centre + self._preamble.plan.symbol_len // 2 in self._claimed

    def provisional(self, horizon: int) -> Job | None:
        """The detection that another timing, from `horizon` on, could still replace."""
        job = self._latest
        if job and not job.header and horizon < job.burst.sync.centre + self._preamble.length:
            return job
        return None

    def note_preamble(self, job: Job) -> None:
        if not self.within_burst(job) and not self._repeats_latest(job):
            self._count(job)

    def note_header(self, job: Job, symbols: int) -> None:
        """Count a good header, which says that so many symbols follow the preamble."""
        if not job.counted:
            self._count(job)
        self._counts.header_ok += 1
        start, plan = job.burst.sync.centre, self._preamble.plan
        length = self._preamble.length + symbols * plan.symbol_len + plan.taper
        self._claimed, self.interfered = range(start, start + length), job.burst.cancels

    def _repeats_latest(self, job: Job) -> bool:
        if self._latest is None:
            return False
        return abs(job.burst.sync.centre - self._latest.burst.sync.centre) < self._preamble.length

    def _count(self, job: Job) -> None:
        if self._latest and self._repeats_latest(job) and not self._latest.header:
            self._latest.counted = False
        else:
            self._counts.detected += 1
        self._latest, job.counted = job, True
