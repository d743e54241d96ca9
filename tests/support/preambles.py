"""Streams for the receiver's first stages, made apart from the transmitter."""

from types import SimpleNamespace

import numpy as np
import scipy.fft
from gnuradio.lowpapr.dsp import phasor
from gnuradio.lowpapr.kernels import rx_stages
from gnuradio.lowpapr.phy.preamble import Preamble
from gnuradio.lowpapr.phy.receiver import THRESHOLDS, kernel_preamble
from gnuradio.lowpapr.phy.subcarriers import SubcarrierMap

from support.codes import noise

AROUND_DC = [*range(-32, 0), *range(1, 33)]
FOUR_PIECES = [*range(-50, -41), *range(-30, -7), *range(3, 17), *range(30, 48)]


def make_preamble(subcarriers=AROUND_DC, symbols=5, fft_len=128, cp_len=16):
    """One of frame version 2, on any subcarriers."""
    plan = SimpleNamespace(
        version=2, fft_len=fft_len, cp_len=cp_len, taper=4, symbol_len=fft_len + cp_len
    )
    chips = [(-1) ** (i & i >> 1).bit_count() for i in range(len(subcarriers))]
    return Preamble(plan, SubcarrierMap(subcarriers, fft_len), np.array(chips, "c8"), symbols)


def make_stream(preamble, count, snr_db, rng, paths=1):
    """Bursts of a preamble and QPSK symbols, with subcarriers of mean power 1.

    Each has a limiter's error of -12 dB, and its own gap, delay, echoes and offset.
    Returns the samples, and each burst's start and offset.
    """
    size, cp_len, band = preamble.plan.fft_len, preamble.plan.cp_len, preamble.band
    shape = (count, 1 + max(preamble.symbols, 5), len(band))
    chips = np.array([1, 1j, -1, -1j], "c8")[rng.integers(0, 4, shape)]
    chips[:, 0] = (preamble.chips + noise(len(band), rng, 1 / 16)) * (16 / 17) ** 0.5
    delays = rng.random((count, 1)) + rng.uniform(0, cp_len - 5, (count, paths)) * (paths > 1)
    echoes = phasor(-2 * np.pi / size * delays[..., None] * band.carriers)
    gains = np.sum(noise(count * paths, rng).reshape(count, paths, 1) * echoes, 1, keepdims=True)
    chips *= gains / np.sqrt(np.mean(abs(gains) ** 2, axis=-1, keepdims=True))
    symbols = scipy.fft.ifft(band.spectra(chips.reshape(-1, len(band))), norm="ortho")
    symbols = symbols.reshape(count, -1, size)
    after = symbols[:, 1:, np.arange(-cp_len, size) % size].reshape(count, -1)
    bursts = np.hstack([symbols[:, 0, np.arange(-preamble.length, 0) % size], after])
    offsets, length = rng.uniform(-8, 8, count), bursts.shape[1]
    bursts *= phasor(2 * np.pi / size * offsets[:, None] * np.arange(length))
    starts = np.cumsum(rng.integers(0, 4 * size, count) + length) - length
    samples = noise(starts[-1] + 2 * length, rng, 10 ** (-snr_db / 10))
    for start, burst in zip(starts, bursts, strict=True):
        samples[start : start + length] += burst
    return samples, starts + delays.mean(axis=1), offsets


def tone(preamble, count, subcarrier, level_db):
    """Its level is relative to the bursts of `make_stream`."""
    size = preamble.plan.fft_len
    amplitude = np.sqrt(len(preamble.band) / size * 10 ** (level_db / 10))
    return phasor(2 * np.pi * (subcarrier / size * np.arange(count) % 1)) * np.float32(amplitude)


def find(preamble, samples, ends=()):
    """The syncs, from scans that go up to each of `ends` and then to the end."""
    finder = rx_stages.BurstFinder(kernel_preamble(preamble), THRESHOLDS[preamble.plan.version])
    lead = -finder.oldest()
    stream = np.pad(samples.astype(np.complex64), (lead, 0))
    found = []
    for end in (*ends, len(samples)):
        first = finder.oldest()
        found += finder.scan(stream[lead + first : lead + end], first)
    return found


def missed(preamble, syncs, starts, offsets):
    """How many bursts have no sync within half a prefix and 0.15 subcarriers."""
    centres, found = (np.array([sync[field] for sync in syncs]) for field in (1, 2))
    return sum(
        not np.any((abs(centres - start) < preamble.plan.cp_len / 2) & (abs(found - offset) < 0.15))
        for start, offset in zip(starts, offsets, strict=True)
    )
