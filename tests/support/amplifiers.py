"""Signals, plain references and meters for the tests of measured amplifiers."""

import numpy as np
import scipy.signal
from gnuradio import lowpapr
from scipy.interpolate import CubicSpline

from support.channel import random_packets, resample, shift, transmit
from support.codes import noise


def limited(samples, limit):
    return samples / np.maximum(np.abs(samples) / limit, 1)


def plain_branches(system, samples):
    """What the kernel computes, for one period."""
    signal = limited(np.asarray(samples, complex), system.highest_input)
    total = 0
    for signal_delay, envelope_delay, gains in system.branches:
        gains = gains * 2 if len(gains) == 1 else gains
        curve = CubicSpline(np.linspace(0, system.highest_input, len(gains)), gains)
        total += np.roll(signal, signal_delay) * curve(np.abs(np.roll(signal, envelope_delay)))
    return limited(total, system.highest_output)


def filtered_rapp(samples):
    """An amplifier with memory that is no sum of branches: a filter on each side of Rapp's curve,
    with AM/PM. It saturates at 1, from an input of about 0.7."""
    drive = 1.6 * (samples + 0.08j * np.roll(samples, 1))
    power = np.abs(drive) ** 2
    output = drive / (1 + power**2) ** 0.25 * np.exp(0.25j * power / (1 + power))
    return ((output - 0.06 * np.roll(output, 2)) / 0.94).astype(np.complex64)


def quiet_plan(name):
    """A built-in profile with a taper so long that its own leakage does not count."""
    profile = lowpapr.load_plan(name).to_profile()
    return lowpapr.load_plan(profile | {"ofdm": {"fft_len": 128, "cp_len": 24, "taper": 12}})


def bursts(plan, rng, count=3, size=500, oversample=2):
    """Packets, and their bursts at a higher rate with a mean power of 1."""
    packets = random_packets(count, size, rng)
    samples = np.concatenate(transmit(plan, packets))
    samples = scipy.signal.resample(samples / samples.std(), oversample * len(samples))
    return packets, samples.astype(np.complex64)


def aclr_db(samples, width):
    """Of the worse neighbour, for a channel of so many cycles a sample around 0."""
    frequencies, density = scipy.signal.welch(
        samples, window="blackmanharris", nperseg=2048, return_onesided=False, detrend=False
    )
    low, own, high = (
        density[np.abs(frequencies - k * 1.2 * width) <= width / 2].sum() for k in (-1, 0, 1)
    )
    return 10 * np.log10(own / max(low, high))


def error_db(found, wanted):
    """The error's power over the signal's, after the best complex gain."""
    scaled = wanted * np.vdot(wanted, found) / np.vdot(wanted, wanted)
    return 10 * np.log10(np.sum(np.abs(found - scaled) ** 2) / np.sum(np.abs(scaled) ** 2))


def ordinary_ofdm(rng, count=40_000, level_dbfs=-9, oversample=2):
    """What a link test sends to learn from: `uncoded`, saturated at full scale."""
    packets = count // 1500 // oversample + 1
    samples = bursts(lowpapr.load_plan("uncoded"), rng, packets, 200, oversample)[1][:count]
    return limited(samples * np.float32(10 ** (level_dbfs / 20)), 127 / 128)


def overheard(output, rng, snr_db=30, level=0.2, rate_hz=4e6):
    """As a cheap receiver records it: late, off by 8.7 kHz and 20 ppm, with the phase noise of a
    line 5 Hz wide, an image 30 dB down, DC, noise and 8 bits. `level` is the mean amplitude."""
    samples = np.pad(output * np.float32(level / output.std()), (4321, 999))
    samples = shift(resample(samples, ppm=20, delay=0.37), 8.7e3 / rate_hz, phase=1)
    samples *= np.exp(1j * np.cumsum(rng.normal(0, np.sqrt(2 * np.pi * 5 / rate_hz), len(samples))))
    samples += 0.03j * samples.conj() + (0.02 - 0.01j)
    samples += noise(len(samples), rng, level**2 * 10 ** (-snr_db / 10))
    return (np.clip(np.rint(128 * samples.view(np.float32)), -128, 127) / 128).view(np.complex64)
