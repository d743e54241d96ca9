"""Samples to packets."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..spectrum.plan import Plan
from .decoders import frame_decoder
from .decoders.job import Job, read_payloads
from .reports import BurstReport, Counts, Reception
from .rx.burst import Burst
from .rx.front_end import FrontEnd, Sync
from .tally import Tally

# Samples held at a time, and those that one thread takes: enough to spread the cost of each call.
_PIECE, _SLICE = 1 << 19, 1 << 16
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 2, 4)
# Real bursts do not overlap, so of more than this many unfinished payloads the oldest are false.
_MOST_OPEN = 32


class Receiver:
    """A streaming receiver that is told nothing but the plan.

    Detection runs over every sample and each burst is read by itself, so no header, false or
    damaged, can hide another burst. Each step waits for a fixed set of samples, so the result does
    not depend on how the stream is cut. The calling thread finds bursts, while others decode
    them. No thread outlives a call.

    Args:
        decode: With False, payloads are only demodulated, for `watch` to take.

    Attributes:
        watch: Unless None, it is called with a report on each detected burst. Bursts that do not
            overlap are reported in their order.
    """

    def __init__(self, plan: Plan, counts: Counts | None = None, decode: bool = True) -> None:
        self.plan = plan
        self.counts = counts or Counts()
        self.watch: Callable[[BurstReport], None] | None = None
        self._decoder, self._decode = frame_decoder(plan), decode
        self._front = FrontEnd(self._decoder.model.preamble)
        self._jobs: list[Job] = []
        self._tally = Tally(self.counts, self._decoder.model.preamble)

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Take the next samples, and return the packets that they complete."""
        stream = np.asarray(samples)
        if stream.ndim != 1:
            raise InputError(f"samples must be a flat array, not of shape {stream.shape}")
        return [
            reception
            for first in range(0, len(stream), _PIECE)
            for reception in self._take(stream[first : first + _PIECE])
        ]

    def flush(self) -> list[Reception]:
        """End the stream with silence. This saves a last burst that lacks a few samples."""
        return self.push(np.zeros(self._front.margin, np.complex64)) + self._collect()

    def _take(self, samples: np.ndarray) -> list[Reception]:
        front = self._front
        ends = [*range(front.end + _SLICE, front.end + len(samples), _SLICE)]
        with np.errstate(all="ignore"):
            front.append(samples)
        if ends and _THREADS > 1:
            self._read_in_parallel([*ends, front.end])
        else:
            for end in [*ends, front.end]:
                read_payloads(self._read_headers(front.scan(end), end))
        for job in [job for job in self._jobs if job.header and not job.finished][:-_MOST_OPEN]:
            job.finished = True
        undecided = [job.burst.sync.centre for job in self._jobs if job.awaits_header]
        receptions = self._collect(self._tally.provisional(min([front.horizon, *undecided])))
        front.forget(min((job.burst.taken for job in self._jobs), default=front.end))
        return receptions

    def _read_in_parallel(self, ends: Sequence[int]) -> None:
        """Each slice's headers wait for those of the slice before, and its payloads for nothing."""

        def read(syncs: list[Sync], end: int, turn: Event, done: Event) -> None:
            turn.wait()
            try:
                jobs = self._read_headers(syncs, end)
            finally:
                done.set()
            read_payloads(jobs)

        running: list[Future[None]] = []
        turn = Event()
        turn.set()
        with ThreadPoolExecutor(_THREADS) as pool:
            for end in ends:
                if (syncs := self._front.scan(end)) or running or self._jobs:
                    running.append(pool.submit(read, syncs, end, turn, done := Event()))
                    turn = done
        for future in running:
            future.result()

    def _read_headers(self, syncs: Sequence[Sync], end: int) -> list[Job]:
        """Go on as far as the samples before `end`, and return the payloads that got more."""
        decoder = self._decoder
        keep = decoder.soft or self.watch is not None
        for sync in syncs:
            burst = Burst(decoder.model, sync, self._front.samples_of(sync), keep)
            self._jobs.append(Job(decoder, burst, keep, self._decode))
        fed, in_turn = [], True
        with np.errstate(all="ignore"):
            for job in [job for job in self._jobs if not job.finished]:
                # Each header's reading depends on those before, so none may overtake another.
                if in_turn and job.awaits_header:
                    self._read_header(job, end)
                    in_turn = not job.awaits_header
                if job.header and job.wants_samples:
                    job.burst.take(min(end, job.end))
                    fed.append(job)
        return fed

    def _read_header(self, job: Job, end: int) -> None:
        tally = self._tally
        if not job.trained and job.end <= end:
            # Nearly all that is found within a burst is false, and that burst's own signal then
            # looks like an interferer.
            job.burst.doubtful = tally.within_burst(job)
            job.burst.expects_interferer = tally.interfered or not job.burst.doubtful
            job.train()
            if job.trained:
                tally.note_preamble(job)
        if job.trained:
            job.read_header(end)
            if job.header:
                tally.note_header(job, job.header.symbols)

    def _collect(self, held: Job | None = None) -> list[Reception]:
        """Count and report the finished jobs, other than `held`."""
        finished = [job for job in self._jobs if job.finished and job is not held]
        self._jobs = [job for job in self._jobs if not job.finished or job is held]
        receptions = []
        for job in (job for job in finished if job.counted):
            reader, position = job.burst.reader, job.burst.sync.position
            snr_db = job.snr_db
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
