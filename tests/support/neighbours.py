"""Other signals in the band of a receiver at 2 MS/s."""

import numpy as np
import scipy.signal
from gnuradio import lowpapr
from gnuradio.lowpapr.dsp import phasor
from gnuradio.lowpapr.phy.receiver import Receiver

from support import channel
from support.channel import add_noise, mean_power, random_packets, transmit
from support.codes import noise

RATE_HZ = 2e6


def arrived(plan, samples, packets):
    receiver = Receiver(plan)
    heard = {reception.packet for reception in receiver.push(samples) + receiver.flush()}
    assert heard <= set(packets)
    return len(heard)


def neighbour(kind, centre_hz, count, rng):
    """A signal of power 1 while it is on.

    ``fm`` is 8 kHz wide, ``fsk`` has 4,800 baud, and ``wide`` is 200 kHz of noise. ``keyed`` is a
    carrier switched hard at 1,000 baud, and ``rare`` one that is on for 10 ms in 60. ``sparks``
    last for 3 µs, 200 times a second. Any other kind is a tone.
    """
    seconds = np.arange(count) / RATE_HZ
    turns, size = centre_hz * seconds, 1

    def bits(rate_hz):
        return rng.integers(0, 2, count)[(seconds * rate_hz).astype(int)]

    if kind == "fm":
        turns += 3 / (2 * np.pi) * np.sin(2 * np.pi * 1e3 * seconds)
    elif kind == "fsk":
        turns += np.cumsum(2 * bits(4800) - 1) * 2400 / RATE_HZ
    elif kind == "keyed":
        size = bits(1000)
    elif kind == "rare":
        size = seconds % 0.06 > 0.05
    elif kind == "wide":
        lowpass = scipy.signal.firwin(401, 100e3, fs=RATE_HZ, window=("kaiser", 9))
        size = scipy.signal.oaconvolve(noise(count, rng, 10), lowpass, "same")
    elif kind == "sparks":
        size = noise(count, rng) * (np.arange(count) % 9973 < 6)
    return (size * phasor(2 * np.pi * (turns % 1))).astype(np.complex64)


def arrived_beside(profile, kind, centre_hz, level_db, rng, snr_db=18, count=20, size=300):
    """How many packets arrive beside such a signal."""
    plan, packets = lowpapr.load_plan(profile), random_packets(count, size, rng)
    bursts = transmit(plan, packets)
    samples, power = np.pad(channel.join(bursts, rng), 1000), mean_power(bursts[0])
    other = neighbour(kind, centre_hz, len(samples), rng) * (power * 10 ** (level_db / 10)) ** 0.5
    power = channel.noise_power(plan, power, snr_db)
    return arrived(plan, add_noise(channel.shift(samples, 0.01) + other, power, rng), packets)
