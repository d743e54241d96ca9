"""What the lab needs from a link, whole or with ideal synchronisation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..codes.base import Bits
from ..dsp import Samples, power_of
from .channel import Channel
from .parcel import checked_call

WHOLE, IDEAL = "whole", "ideal"
SYNC_TITLES = {WHOLE: "Whole links", IDEAL: "Codes alone, with ideal synchronisation"}

# Baselines have the subcarrier spacing of the profile `default`, and so meet the same channel.
BASELINE_SPACING_HZ = 15_625.0
# Of the polynomial in frequency that stands for a transmitter's linear response. A cubic follows
# an amplifier's tilt and delay, and has too few terms to hide any of its distortion.
_RESPONSE_DEGREE = 3


class Link(ABC):
    """A transmitter and its receiver, for packets of one size.

    A waveform has the shape ``(packets, rows, samples)``. Each row may be treated as periodic: it
    is a symbol without a prefix, or a burst with silence around it.

    Attributes:
        sync: WHOLE or IDEAL.
        carriers: The signed subcarriers in use.
        symbol_len: Samples from one symbol to the next.
        burst: The samples of a row for which the transmitter is on.
        duty: Their share of the row.
        duration: The samples for which it is on in a whole packet.
    """

    sync: ClassVar[str]
    spacing_hz = BASELINE_SPACING_HZ
    payload_bits: int
    fft_len: int
    carriers: NDArray[np.intp]
    symbol_len: int
    burst: slice
    duty: float
    duration: int

    @property
    def sample_rate_hz(self) -> float:
        return self.spacing_hz * self.fft_len

    @property
    def band_share(self) -> float:
        """The share of the sample rate that lies between the outermost subcarriers."""
        return float(np.ptp(self.carriers) + 1) / self.fft_len

    @property
    def bits_per_hz(self) -> float:
        """bit/s/Hz: the payload's bit rate, over the subcarriers in use times their spacing."""
        return self.payload_bits / self.duration * self.fft_len / len(self.carriers)

    @abstractmethod
    def send(self, bits: Bits) -> Samples:
        """The waveform for payloads ``(packets, payload_bits)``, at any level."""

    def intended(self, bits: Bits) -> Samples:
        """The waveform before any distortion that the transmitter adds on purpose."""
        return self.send(bits)

    @abstractmethod
    def errors(self, bits: Bits, waveform: Samples, channel: Channel) -> NDArray:
        """Each packet's errors after the channel. `waveform` is ``send(bits)``, amplified."""


class IdealLink(Link):
    """Symbols alone, with no prefix, preamble, header or CRC.

    The receiver is told the timing, the channel and the noise's power. Of a limiter, clipper or
    amplifier it is told the mean response and the error's power, which it counts as noise. Its
    errors are wrong bits. The channel holds still during a symbol, and moves from one to the next.

    Attributes:
        prefix: The time that passes between symbols, as a share of the FFT's length.
        peak_reduction: The user's own function on spectra ``(symbols, fft_len)``, after `distort`.
    """

    sync = IDEAL
    prefix = 1 / 8
    peak_reduction: Callable[[Samples], Samples] | None = None

    def __init__(
        self, fft_len: int, carriers: Iterable[int], symbols: int, payload_bits: int
    ) -> None:
        self.fft_len = self.symbol_len = fft_len
        self.carriers = np.fromiter(carriers, np.intp)
        self.payload_bits = payload_bits
        self.burst, self.duty = slice(0, fft_len), 1.0
        self.duration = symbols * fft_len

    @abstractmethod
    def encode(self, bits: Bits) -> Samples:
        """Map payloads to chips ``(packets, symbols, chips)``, for the first of `carriers`."""

    def distort(self, chips: Samples) -> Samples:
        """Lower the peaks, at the price of an error. The result may fill more of `carriers`."""
        return chips

    @abstractmethod
    def decode(self, chips: Samples, gains: Samples, noise_power: float) -> Bits:
        """Find the payloads, given the gains ``(packets, symbols or 1, chips)``."""

    def modulate(self, chips: Samples) -> Samples:
        return scipy.fft.ifft(self._spectra(chips), norm="ortho")

    def _spectra(self, chips: Samples) -> Samples:
        bins = np.zeros((*chips.shape[:-1], self.fft_len), np.complex64)
        bins[..., self.carriers[: chips.shape[-1]]] = chips
        return bins

    def send(self, bits: Bits) -> Samples:
        spectra = self._spectra(self.distort(self.encode(bits)))
        if self.peak_reduction:
            rows = spectra.reshape(-1, self.fft_len)
            rows[:] = checked_call("the peak reduction", self.peak_reduction, rows)
        return scipy.fft.ifft(spectra, norm="ortho")

    def intended(self, bits: Bits) -> Samples:
        return self.modulate(self.encode(bits))

    def observe(
        self, bits: Bits, waveform: Samples, channel: Channel
    ) -> tuple[Samples, Samples, float]:
        """The arguments of `decode`, after the channel."""
        wanted = self.encode(bits)
        carriers = self.carriers[: wanted.shape[-1]]
        sent = scipy.fft.fft(waveform, norm="ortho").take(carriers, axis=-1)
        gain = best_response(wanted, sent, carriers / self.fft_len)
        error_power = float(power_of(sent - gain * wanted).mean())
        times_s = np.arange(wanted.shape[1]) * (1 + self.prefix) / self.spacing_hz
        gains = channel.gains(len(bits), times_s, carriers * self.spacing_hz, self.sample_rate_hz)
        # The error fades with the signal. This scale leaves the same noise on every subcarrier.
        scale = (1 + power_of(gains) * np.float32(error_power / channel.noise_power)) ** -0.5
        return channel.add_noise(sent * gains) * scale, gains * scale * gain, channel.noise_power

    def errors(self, bits: Bits, waveform: Samples, channel: Channel) -> NDArray:
        decoded = self.decode(*self.observe(bits, waveform, channel))
        return np.count_nonzero(decoded != bits, axis=1)


class WholeLink(Link):
    """Real bursts, into a receiver that is told nothing. A lost packet is one error."""

    sync = WHOLE

    def __init__(
        self, fft_len: int, carriers: Iterable[int], symbol_len: int, burst_len: int, size: int
    ) -> None:
        self.fft_len, self.symbol_len, self.duration = fft_len, symbol_len, burst_len
        self.carriers = np.fromiter(carriers, np.intp)
        self.payload_bits = 8 * size
        self.burst = slice(symbol_len, symbol_len + burst_len)
        self._row_len = scipy.fft.next_fast_len(burst_len + 3 * symbol_len)
        self.duty = burst_len / self._row_len

    @abstractmethod
    def transmit(self, payloads: list[bytes]) -> Samples:
        """The bursts, back to back."""

    @abstractmethod
    def receive(self, stream: Samples) -> list[bytes]:
        """The payloads that pass the receiver's checks."""

    def send(self, bits: Bits) -> Samples:
        waveform = np.zeros((len(bits), 1, self._row_len), np.complex64)
        waveform[:, 0, self.burst] = self.transmit(_payloads(bits)).reshape(len(bits), -1)
        return waveform

    def errors(self, bits: Bits, waveform: Samples, channel: Channel) -> NDArray:
        found = set(self.receive(channel.carry(waveform[:, 0], self.fft_len, self.sample_rate_hz)))
        return np.array([payload not in found for payload in _payloads(bits)], int)


def best_response(before: Samples, after: Samples, frequencies: NDArray[np.float64]) -> Samples:
    """The smooth gain that best explains `after`, on spectra whose last axis has `frequencies`."""
    matched, energy = (
        values.reshape(-1, len(frequencies)).sum(axis=0)
        for values in (after * before.conj(), power_of(before))
    )
    centred = (frequencies - frequencies.mean()) / np.ptp(frequencies)
    terms = np.vander(centred, _RESPONSE_DEGREE + 1)
    fit = np.linalg.lstsq(terms.T * energy @ terms, terms.T @ matched, rcond=None)[0]
    return (terms @ fit).astype(np.complex64)


def _payloads(bits: Bits) -> list[bytes]:
    return [row.tobytes() for row in np.packbits(bits, axis=1)]
