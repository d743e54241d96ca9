"""Payload spectra to bursts: preamble, header, prefix, taper and level."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Real

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...codes.base import Words
from ...errors import InputError
from ...spectrum.density import rising_edge
from ..burst.base import BurstFormat
from ..frame.packet import Label

Samples = NDArray[np.complex64]

DEFAULT_BACKOFF_DB = 1.0


class Modulator:
    """Builds bursts whose rebuilt peak lies `backoff_db` or more below full scale (1.0).

    The gain follows from the plan's bound alone, and never from the data.
    """

    def __init__(self, burst: BurstFormat, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        if not (isinstance(backoff_db, float | Real) and 0 <= backoff_db <= 120):
            raise InputError(f"the back-off must be from 0 to 120 dB, not {backoff_db!r}")
        self.format, plan, preamble = burst, burst.plan, burst.preamble
        rise = rising_edge(plan.taper)
        peak = np.sqrt(plan.pmepr_bound * len(burst.subcarriers))
        overshoot = _edge_overshoot(preamble.band.carriers / plan.fft_len, rise, plan.symbol_len)
        self._gain = np.float32(10 ** (-backoff_db / 20) / (peak * overshoot))
        self._rise = rise.astype(np.complex64)
        # The preamble runs on without a seam, and ends as a symbol does.
        period = self._bodies(preamble.band.spectra(preamble.chips[None]))[0]
        ends = np.arange(1 - preamble.symbols, 1) * plan.symbol_len
        self._preamble = period[(ends[:, None] + np.arange(plan.fft_len)) % plan.fft_len]

    def bursts(self, headers: Sequence[Label], spectra: Words) -> list[Samples]:
        """One burst for each header. `spectra` holds their payload symbols, and is overwritten."""
        burst, plan = self.format, self.format.plan
        heads = self._bodies(burst.preamble.band.spectra(burst.header_chips(headers)))
        heads = heads.reshape(len(headers), -1, plan.fft_len)
        payloads = self._bodies(spectra)

        # A symbol is a row. One more row ends each burst, and takes the last falling edge.
        parts, bounds, taken = [], [0], 0
        end = np.zeros((1, plan.fft_len), np.complex64)
        for header, head in zip(headers, heads, strict=True):
            count = burst.payload_symbols(header)
            parts += [self._preamble, head, payloads[taken : taken + count], end]
            bounds.append(bounds[-1] + len(self._preamble) + len(head) + count + 1)
            taken += count
        rows = np.empty((bounds[-1], plan.symbol_len), np.complex64)
        bodies = np.concatenate(parts, out=rows[:, plan.cp_len :])
        prefixes = bodies[:, plan.fft_len - plan.cp_len :].copy()
        prefixes[:, : plan.taper] *= self._rise
        prefixes[1:, : plan.taper] += bodies[:-1, : plan.taper] * self._rise[::-1]
        rows[:, : plan.cp_len] = prefixes

        samples, size = rows.ravel(), plan.symbol_len
        return [samples[a * size : (b - 1) * size + plan.taper] for a, b in pairwise(bounds)]

    def _bodies(self, spectra: Words) -> Samples:
        bodies = scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)
        parts = bodies.view(np.float32)
        parts *= self._gain
        return bodies


def _edge_overshoot(
    frequencies: NDArray[np.float64], rise: NDArray[np.float64], symbol_len: int
) -> float:
    """How far the amplitude between samples can pass the bound, from the ringing of the edges.

    Each symbol is taken to be a tone at the bound, on the carrier that rings most at that instant,
    and all are taken to be in phase. A margin covers sums of tones and the symbols farther off.
    """
    oversample, symbols, margin = 8, 8, 1.015
    # Longer symbols and tapers only ring less.
    step = min(symbol_len, 1024)
    rise = rise if len(rise) <= step // 2 else rising_edge(step // 2)
    window = np.concatenate([rise, np.ones(step - len(rise)), rise[::-1]])
    tones = np.linspace(frequencies.min(), frequencies.max(), 17)[:, None]
    count = symbols * step
    spectra = scipy.fft.fft(window * np.exp(2j * np.pi * tones * np.arange(len(window))), count)
    padded = np.zeros((len(tones), count * oversample), np.complex64)
    padded[:, scipy.fft.fftfreq(count, 1 / count).round().astype(int)] = spectra
    pulse = np.abs(scipy.fft.ifft(padded)).max(axis=0) * oversample
    return float(pulse.reshape(symbols, -1).sum(axis=0).max()) * margin
