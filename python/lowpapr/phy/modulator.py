"""Payload spectra to bursts: preamble, header, prefix, taper and level."""

import numbers
from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..codes.base import Words
from ..errors import InputError
from . import frame
from .layout import Layout

Samples = NDArray[np.complex64]

DEFAULT_BACKOFF_DB = 1.0


class Modulator:
    """Builds bursts whose rebuilt peak lies `backoff_db` or more below full scale (1.0).

    The gain follows from the plan's bound alone, and never from the data.
    """

    def __init__(self, layout: Layout, backoff_db: float = DEFAULT_BACKOFF_DB) -> None:
        if not (isinstance(backoff_db, numbers.Real) and 0 <= backoff_db <= 120):
            raise InputError(f"the back-off must be from 0 to 120 dB, not {backoff_db!r}")
        self.layout, plan = layout, layout.plan
        rise = _rising_edge(plan.taper)
        peak = np.sqrt(plan.pmepr_bound * len(layout.bins))
        overshoot = _edge_overshoot(layout.carriers / plan.fft_len, rise)
        self._gain = np.float32(10 ** (-backoff_db / 20) / (peak * overshoot))
        self._rise = (rise * self._gain).astype(np.float32)
        # The preamble runs on without a seam, and ends as a symbol does.
        period = _inverse_fft(layout.spectra(layout.preamble[None]))[0]
        ends = np.arange(1 - layout.preamble_symbols, 1) * plan.symbol_len
        self._preamble = period[(ends[:, None] + np.arange(plan.fft_len)) % plan.fft_len]

    def bursts(self, headers: Sequence[frame.Header], spectra: Words) -> list[Samples]:
        """One burst for each header. `spectra` holds their payload symbols, and is overwritten."""
        layout = self.layout
        bits = [frame.header_bits(header, layout.header_bits) for header in headers]
        heads = _inverse_fft(layout.spectra(layout.header_chips(np.concatenate(bits))))
        payloads = _inverse_fft(spectra)
        bursts, first = [], 0
        for header, head in zip(headers, np.split(heads, len(headers)), strict=True):
            end = first + layout.payload_symbols(header)
            bursts.append(self._join(np.concatenate([self._preamble, head, payloads[first:end]])))
            first = end
        return bursts

    def _join(self, bodies: Samples) -> Samples:
        """Give each body its prefix, and fade each symbol into the next."""
        plan = self.layout.plan
        rows = np.zeros((len(bodies) + 1, plan.symbol_len), np.complex64)
        prefixes = bodies[:, plan.fft_len - plan.cp_len :]
        np.multiply(bodies, self._gain, out=rows[:-1, plan.cp_len :])
        np.multiply(prefixes, self._gain, out=rows[:-1, : plan.cp_len])
        rows[:-1, : plan.taper] = prefixes[:, : plan.taper] * self._rise
        rows[1:, : plan.taper] += bodies[:, : plan.taper] * self._rise[::-1]
        return rows.ravel()[: len(bodies) * plan.symbol_len + plan.taper]


def _inverse_fft(spectra: Words) -> Samples:
    return scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)


def _rising_edge(taper: int) -> NDArray[np.float64]:
    return np.sin(np.pi * (np.arange(taper) + 0.5) / (2 * max(taper, 1))) ** 2


def _edge_overshoot(frequencies: NDArray[np.float64], rise: NDArray[np.float64]) -> float:
    """How far the amplitude between samples can pass the bound where two symbols meet.

    Each symbol is taken to be a tone at the bound, on the carrier that rings most at that instant,
    and the two are taken to be in phase. A margin covers sums of tones and the edges farther off.
    """
    oversample, flat, margin = 8, 256, 1.02
    window = np.concatenate([np.zeros(flat), rise, np.ones(flat), rise[::-1]])
    tones = np.linspace(frequencies.min(), frequencies.max(), 17)[:, None]
    time = np.arange(len(window) * oversample) / oversample
    spectra = scipy.fft.fft(window * np.exp(2j * np.pi * tones * time[::oversample]))
    padded = np.zeros((len(tones), len(time)), complex)
    padded[:, scipy.fft.fftfreq(len(window), 1 / len(window)).round().astype(int)] = spectra
    coming = scipy.fft.ifft(padded) * oversample
    going = np.exp(2j * np.pi * tones * time) - coming
    return float((np.abs(coming).max(axis=0) + np.abs(going).max(axis=0)).max()) * margin
