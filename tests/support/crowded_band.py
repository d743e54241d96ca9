"""A link somewhere in a radio's band, made without the product's own resampler and mixer."""

import numpy as np
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.spectrum.tuning import band_edges
from scipy.signal import resample_poly

from support.codes import noise


def carrier(frequency, count):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def place(plan, tuning, payloads, snr_db, rng, silence=3000):
    """The radio's samples. The bursts have power 1, and `snr_db` between the band's edges."""
    sender, ratio = Transmitter(plan), tuning.ratio
    packets = [Packet(payload, number) for number, payload in enumerate(payloads)]
    bursts = sender.bursts(packets)
    bursts = np.pad(bursts / np.sqrt(np.mean(abs(bursts) ** 2)), (silence, 300))
    if ratio != 1:
        bursts = resample_poly(bursts, ratio.numerator, ratio.denominator, window=("kaiser", 9))
    share = np.ptp(band_edges(plan)) / float(ratio)
    heard = bursts * carrier(tuning.shift_hz / tuning.radio_rate_hz, len(bursts))
    heard += noise(len(heard), rng) * np.sqrt(10 ** (-snr_db / 10) / share)
    return (1j * heard.conj() if tuning.swap_iq else heard).astype(np.complex64)


def foreign(kind, frequency, width, level_db, count, rng):
    """FM, a keyed carrier, or a block of noise as OFDM is. Frequencies are in cycles a sample."""
    times = np.arange(count)
    if kind == "fm":
        signal = np.exp(5j * np.sin(2 * np.pi * width / 12 * times))
    elif kind == "keyed":
        signal = np.clip(3 * np.sin(np.pi * width / 20 * times), 0, 1)
    else:
        spectrum = np.fft.fft(noise(count, rng)) * (abs(np.fft.fftfreq(count)) < width / 2)
        signal = np.fft.ifft(spectrum) / width**0.5
    return (10 ** (level_db / 20) * signal * carrier(frequency, count)).astype(np.complex64)
