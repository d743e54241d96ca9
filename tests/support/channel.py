"""Impairments for receiver tests, written apart from the product's own channel models."""

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter

from support.codes import noise


def make_plan(code, carriers=None, fft_len=None, cp_len=None, taper=4):
    """A plan made by hand; by default one word around DC, oversampled twice."""
    chips = len(code.support)
    fft_len = fft_len or max(2 * chips, 32)
    carriers = carriers or [range(-(chips // 2), chips - chips // 2)]
    cp_len = max(fft_len // 8, 8) if cp_len is None else cp_len
    return lowpapr.Plan(2e6, code, tuple(map(tuple, carriers)), fft_len, cp_len, taper)


def random_packets(count, size, rng):
    return [Packet(rng.bytes(size), sequence) for sequence in range(count)]


def transmit(plan, packets):
    return Transmitter(plan).each_burst(packets)


def receive(plan, samples):
    """The packets in a stream that simply ends, with no flush."""
    return [reception.packet for reception in Receiver(plan).push(samples)]


def mean_power(samples):
    return float(np.mean(np.abs(samples) ** 2))


def join(bursts, rng, longest_gap=500):
    """The bursts in a row, each after a gap of random length."""
    gaps = rng.integers(0, longest_gap + 1, len(bursts))
    return np.concatenate(
        [np.pad(burst, (gap, 0)) for burst, gap in zip(bursts, gaps, strict=True)]
    )


def shift(samples, cycles_per_sample, phase=0.0):
    time = np.arange(len(samples))
    return samples * np.exp(1j * (2 * np.pi * cycles_per_sample * time + phase)).astype("c8")


def resample(samples, ppm=0.0, delay=0.0):
    """Sample a band-limited signal at the times n·(1 + ppm/10⁶) − delay, by a windowed sinc."""
    half = 8
    times = np.arange(int(len(samples) / (1 + ppm * 1e-6)) + 1) * (1 + ppm * 1e-6) - delay
    whole = np.floor(times).astype(int)
    fraction = (times - whole).astype(np.float32)
    padded = np.pad(samples, 2 * half + 2)
    result = np.zeros(len(times), np.complex64)
    for tap in range(1 - half, half + 1):
        distance = tap - fraction
        weight = np.sinc(distance) * np.cos(np.pi * distance / (2 * half)) ** 2
        result += padded[whole + tap + 2 * half + 2] * weight
    return result


def echoes(samples, span, rng):
    """Four paths of random gain, the first and last `span` samples apart; the power is kept."""
    taps = np.zeros(span + 1, np.complex64)
    taps[[0, span, *rng.integers(1, span, 2)]] = noise(4, rng)
    result = np.convolve(samples, taps)
    return result * np.float32(np.linalg.norm(samples) / np.linalg.norm(result))


def noise_power(plan, signal_power, snr_db):
    """The noise a sample that gives this SNR in the occupied band."""
    chips = sum(map(len, plan.carriers))
    return signal_power * plan.fft_len / chips / 10 ** (snr_db / 10)


def add_noise(samples, power, rng):
    return samples + noise(len(samples), rng, power)
