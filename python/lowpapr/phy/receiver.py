"""Samples to packets. The chain of stages is in lib/rx, and docs/receiver.md describes it."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..codes.base import Words
from ..errors import InputError
from ..fec.outer import outer_code
from ..kernels import receiver as kernel
from ..spectrum.plan import Plan
from .frame.body import parse_body
from .frame.packet import Label
from .preamble import Preamble
from .reports import BurstReport, Counts, Reception
from .rx.modes import HeaderFields, Modes
from .rx.taps import window_lead

# The detector's threshold for each frame version, in standard deviations of the coherence of noise.
# Version 1's misses as many bursts as one lag alone would at 2.7, with fewer false candidates.
# Version 2's is from a sweep of 2.4 to 3.1 at -4 and -5 dB. A lower threshold costs only time.
THRESHOLDS = {1: 3.1, 2: 2.5}
# Finding the bursts takes one thread, which can keep three more busy.
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 2, 4)
# Samples that are converted at a time, which also bounds the soft chips that wait for `watch`.
_PIECE = 1 << 19


class Receiver:
    """A streaming receiver that is told nothing but the plan.

    The result does not depend on how the stream is cut. No thread outlives a call.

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
        self._decode, self._counted = decode, (0, 0)
        self._modes = modes = Modes(plan)
        self._kernel = kernel.Receiver(
            kernel_preamble(modes.own.preamble),
            *modes.header(),
            lambda *fields: modes.mode(HeaderFields(*fields)),
            lambda info_bits, coded_bits: outer_code(info_bits, coded_bits).codec,
            THRESHOLDS[plan.version],
            modes.occupied,
            _THREADS,
        )

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Take the next samples, and return the packets that they complete."""
        stream = np.asarray(samples)
        if stream.ndim != 1:
            raise InputError(f"samples must be a flat array, not of shape {stream.shape}")
        receptions = []
        for first in range(0, len(stream), _PIECE):
            with np.errstate(all="ignore"):
                piece = np.ascontiguousarray(stream[first : first + _PIECE], np.complex64)
            receptions += self._collect(*self._kernel.push(piece, self._decode, bool(self.watch)))
        return receptions

    def flush(self) -> list[Reception]:
        """End the stream with silence. This saves a last burst that lacks a few samples."""
        return self._collect(*self._kernel.flush(self._decode, bool(self.watch)))

    def _collect(self, reports: list[Any], detected: int, headers: int) -> list[Reception]:
        self.counts.detected += detected - self._counted[0]
        self.counts.header_ok += headers - self._counted[1]
        self._counted = detected, headers
        receptions = []
        for position, snr, offset, fields, body, channel, chips in reports:
            snr_db, offset_hz = 10 * math.log10(max(1e-9, snr)), offset * self.plan.spacing_hz
            packet = None if body is None else parse_body(fields[0] and Label(*fields[0]), body)
            if packet:
                self.counts.payload_ok += 1
                receptions.append(Reception(packet, snr_db, offset_hz, position))
            if self.watch and channel is not None:
                header = fields and self._modes.announcement(HeaderFields(*fields))
                gains = _rising_gains(self._modes.own.preamble, channel)
                self.watch(BurstReport(position, snr_db, offset_hz, gains, header, chips, packet))
        return receptions


def kernel_preamble(preamble: Preamble) -> kernel.Preamble:
    """A preamble as the kernels take it."""
    plan, subcarriers = preamble.plan, preamble.band.carriers
    return kernel.Preamble(
        plan.fft_len, preamble.length, plan.cp_len, plan.taper, subcarriers, preamble.chips
    )


def _rising_gains(preamble: Preamble, gains: Words) -> Words:
    """Gains in the FFT window to the amplitude that each rising subcarrier has in the samples."""
    plan, carriers = preamble.plan, preamble.band.carriers
    turns = carriers * window_lead(plan.cp_len - plan.taper) / plan.fft_len
    amplitudes = gains * np.exp(2j * np.pi * turns) / plan.fft_len
    return amplitudes[np.argsort(carriers)].astype(np.complex64)
