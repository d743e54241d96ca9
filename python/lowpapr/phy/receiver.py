"""Samples to packets."""

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.burst_reader import Progress
from ..spectrum.plan import Plan
from .decoders import frame_decoder
from .decoders.base import Announcement, FrameDecoder, HeaderSteps, SoftChips
from .frame.packet import Packet
from .reports import BurstReport, Counts, Reception
from .rx.burst import Burst
from .rx.front_end import FrontEnd

# Samples taken at a time: enough to spread the cost of each call, few enough to stay in the cache.
_SLICE = 1 << 15
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 2, 4)
# Real bursts do not overlap, so of more than this many unfinished ones the oldest are false.
_MOST_OPEN = 32


class Receiver:
    """A streaming receiver that is told nothing but the plan.

    Detection runs over every sample and each burst is read by itself, so no header, false or
    damaged, can hide another burst. Each step waits for a fixed set of samples, so the result does
    not depend on how the stream is cut. The calling thread finds bursts and decodes their headers,
    while others decode the payloads. No thread outlives a call.

    Args:
        decode: With False, payloads are only demodulated, for `watch` to take.

    Attributes:
        watch: Unless None, it is called with a report on each detected burst, in their order.
    """

    def __init__(self, plan: Plan, counts: Counts | None = None, decode: bool = True) -> None:
        self.plan = plan
        self.counts = counts or Counts()
        self.watch: Callable[[BurstReport], None] | None = None
        self._decoder, self._decode = frame_decoder(plan), decode
        self._front = FrontEnd(self._decoder.model.preamble)
        self._jobs: list[_Job] = []
        # The samples of the latest burst with a good header, and whether it met an interferer.
        self._claimed, self._interfered = range(0), False
        self._latest: _Job | None = None

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Take the next samples, and return the packets that they complete."""
        stream = np.asarray(samples)
        if stream.ndim != 1:
            raise InputError(f"samples must be a flat array, not of shape {stream.shape}")
        receptions = []
        with np.errstate(all="ignore"), ThreadPoolExecutor(_THREADS) as pool:
            running = []
            for first in range(0, len(stream), _SLICE):
                jobs = self._read_headers(stream[first : first + _SLICE])
                if jobs and _THREADS > 1 and first + _SLICE < len(stream):
                    running.append(pool.submit(_read_payloads, jobs))
                else:
                    _read_payloads(jobs)
                if len(running) > 2 * _THREADS:
                    running.pop(0).result()
                receptions += self._collect(list(takewhile(lambda job: job.finished, self._jobs)))
            for future in running:
                future.result()
            for job in [job for job in self._jobs if not job.finished][:-_MOST_OPEN]:
                job.finished = True
            receptions += self._collect([job for job in self._jobs if job.finished])
        return receptions

    def flush(self) -> list[Reception]:
        """End the stream with silence. This saves a last burst that lacks a few samples."""
        return self.push(np.zeros(self._front.margin, np.complex64))

    def _read_headers(self, samples: np.ndarray) -> list["_Job"]:
        """Take one slice, and return the payloads that it has more samples for."""
        front, decoder = self._front, self._decoder
        keep = decoder.soft or self.watch is not None
        for sync in front.push(samples):
            burst = Burst(decoder.model, sync, front.samples_of(sync), keep)
            self._jobs.append(_Job(decoder, burst, keep, self._decode))
        fed = []
        for job in self._jobs:
            if job.wants_samples and not job.header:
                self._read_header(job)
            if job.wants_samples and job.header:
                job.burst.take(min(front.end, job.end))
                fed.append(job)
        front.forget(min((j.burst.taken for j in self._jobs if j.wants_samples), default=front.end))
        return fed

    def _read_header(self, job: "_Job") -> None:
        burst, decoder = job.burst, self._decoder
        while job.end <= self._front.end:
            burst.take(job.end)
            burst.feed()
            if not job.trained:
                within = burst.sync.centre + self.plan.symbol_len // 2 in self._claimed
                # After a false lock within a burst, that burst itself looks like an interferer.
                burst.expects_interferer = not within or self._interfered
                if not burst.train(decoder.first_symbols):
                    job.finished = True
                    return
                job.trained = True
                # Payload that resembles a preamble is no detection, nor is one preamble two.
                if not within and not self._repeats_latest(job):
                    self._count(job)
            try:
                job.end = burst.end_of(next(job.steps))
            except StopIteration as stop:
                self._accept(job, stop.value)
                return

    def _repeats_latest(self, job: "_Job") -> bool:
        """Whether a burst is another guess at the timing of the latest one that was counted."""
        length = self._decoder.model.preamble.length
        latest = self._latest
        return latest is not None and abs(job.burst.sync.centre - latest.burst.sync.centre) < length

    def _count(self, job: "_Job") -> None:
        if self._latest and self._repeats_latest(job) and not self._latest.header:
            self._latest.counted = False
        else:
            self.counts.detected += 1
        self._latest, job.counted = job, True

    def _accept(self, job: "_Job", header: Announcement | None) -> None:
        job.header, job.finished = header, header is None
        if header:
            if not job.counted:
                self._count(job)
            self.counts.header_ok += 1
            job.end = job.burst.end_of(header.symbols)
            start, preamble = job.burst.sync.centre, self._decoder.model.preamble
            length = preamble.length + header.symbols * self.plan.symbol_len + self.plan.taper
            self._claimed, self._interfered = range(start, start + length), job.burst.cancels

    def _collect(self, finished: Sequence["_Job"]) -> list[Reception]:
        self._jobs = [job for job in self._jobs if job not in finished]
        receptions = []
        for job in (job for job in finished if job.counted):
            reader, position = job.burst.reader, job.burst.sync.position
            snr_db = 10 * math.log10(max(1e-9, job.snr or reader.snr()))
            offset_hz = reader.offset() * self.plan.spacing_hz
            if job.packet:
                self.counts.payload_ok += 1
                receptions.append(Reception(job.packet, snr_db, offset_hz, position))
            if self.watch:
                channel = self._decoder.model.channel(reader.channel())
                self.watch(
                    BurstReport(
                        position, snr_db, offset_hz, channel, job.header, job.chips, job.packet
                    )
                )
        return receptions


class _Job:
    """A burst on its way to a packet.

    Attributes:
        end: The position up to which it needs samples, as far as is known.
        counted: Whether it counts as detected.
    """

    def __init__(self, decoder: FrameDecoder, burst: Burst, keep: bool, decode: bool) -> None:
        self._decoder, self.burst, self._keep, self._decode = decoder, burst, keep, decode
        self.steps: HeaderSteps = decoder.read_header(burst)
        self.end = burst.end_of(next(self.steps))
        self.trained = self.counted = self.finished = False
        self.header: Announcement | None = None
        self.chips: SoftChips | None = None
        self.packet: Packet | None = None
        self.snr: float | None = None
        self._lock = threading.Lock()

    @property
    def wants_samples(self) -> bool:
        return not self.finished and not (self.header and self.burst.taken >= self.end)

    def read_payload(self) -> None:
        with self._lock:
            if self.finished or not self.header:
                return
            has_all = not self.wants_samples
            progress = self.burst.advance()
            if progress == Progress.DONE:
                # In version 1 only a watcher needs the chips, and must not change the SNR told.
                self.snr = None if self._decoder.soft else self.burst.reader.snr()
                self.chips = self.burst.reader.refine(None) if self._keep else None
                if self._decode:
                    self.packet = self._decoder.read_packet(self.burst, self.header, self.chips)
            self.finished = has_all or progress != Progress.WAITING


def _read_payloads(jobs: Sequence[_Job]) -> None:
    with np.errstate(all="ignore"):
        for job in jobs:
            job.read_payload()
