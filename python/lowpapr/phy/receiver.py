"""Samples to packets."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..spectrum.plan import Plan
from .decoders import frame_decoder
from .decoders.job import Job
from .reports import BurstReport, Counts, Reception
from .rx.burst import Burst
from .rx.front_end import FrontEnd
from .tally import Tally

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
        self._jobs: list[Job] = []
        self._tally = Tally(self.counts, self._decoder.model.preamble)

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

    def _read_headers(self, samples: np.ndarray) -> list[Job]:
        """Take one slice, and return the payloads that it has more samples for."""
        front, decoder = self._front, self._decoder
        keep = decoder.soft or self.watch is not None
        for sync in front.push(samples):
            burst = Burst(decoder.model, sync, front.samples_of(sync), keep)
            self._jobs.append(Job(decoder, burst, keep, self._decode))
        fed = []
        for job in self._jobs:
            if job.wants_samples and not job.header:
                self._read_header(job)
            if job.wants_samples and job.header:
                job.burst.take(min(front.end, job.end))
                fed.append(job)
        front.forget(min((j.burst.taken for j in self._jobs if j.wants_samples), default=front.end))
        return fed

    def _read_header(self, job: Job) -> None:
        tally = self._tally
        if not job.trained and job.end <= self._front.end:
            # After a false lock within a burst, that burst itself looks like an interferer.
            job.burst.expects_interferer = tally.interfered or not tally.within_burst(job)
            job.train()
            if job.trained:
                tally.note_preamble(job)
        if job.trained:
            job.read_header(self._front.end)
            if job.header:
                tally.note_header(job, job.header.symbols)

    def _collect(self, finished: Sequence[Job]) -> list[Reception]:
        self._jobs = [job for job in self._jobs if job not in finished]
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


def _read_payloads(jobs: Sequence[Job]) -> None:
    with np.errstate(all="ignore"):
        for job in jobs:
            job.read_payload()
