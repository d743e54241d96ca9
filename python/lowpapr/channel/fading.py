"""Channels: white noise, fading, and the offsets that a whole link has to find."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..dsp import phasor

Samples = NDArray[np.complex64]

# The mean power of each path. Paths are 1/128 of a symbol without its prefix apart.
PATH_POWERS = {
    "awgn": None,
    "rayleigh": np.ones(1),
    "multipath": np.exp(-np.arange(8) / 2),
}
_PATHS_A_SYMBOL = 128


def gaussian(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1.0) -> Samples:
    """Circular complex noise of the given mean power."""
    parts = rng.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(np.sqrt(power / 2))
    return parts.view(np.complex64)[..., 0]


def rotation(turns: NDArray[Any]) -> Samples:
    """exp(2πj·turns), in single precision however many the turns."""
    return phasor(2 * np.pi * (turns - np.rint(turns)))


@dataclass(frozen=True)
class Channel:
    """What lies between the amplifier and the receiver, for one batch of packets.

    Attributes:
        kind: A key of `PATH_POWERS`. Fading has mean gain 1, and is drawn anew for each packet.
        noise_power: For each sample, which is N0 when time is counted in samples.
        max_offset: The largest frequency offset that a whole link meets, in subcarriers.
    """

    kind: str
    noise_power: float
    max_offset: float
    rng: np.random.Generator

    def gains(self, packets: int, carriers: NDArray[np.number]) -> Samples:
        """The complex gain ``(packets, subcarriers)`` at frequencies given in subcarriers."""
        powers = PATH_POWERS[self.kind]
        if powers is None:
            return np.ones((packets, len(carriers)), np.complex64)
        paths = gaussian(self.rng, (packets, len(powers))) * np.sqrt(powers / powers.sum())
        delays = np.arange(len(powers)) / _PATHS_A_SYMBOL
        return paths.astype(np.complex64) @ rotation(-delays[:, None] * carriers)

    def add_noise(self, samples: Samples) -> Samples:
        return samples + gaussian(self.rng, samples.shape, self.noise_power)

    def carry(self, bursts: Samples, fft_len: int) -> Samples:
        """Join bursts ``(packets, samples)`` into the stream that a receiver sees.

        Each gets its own fading, phase, frequency offset and delay of up to `fft_len` samples,
        which need not be whole. It must end in enough silence for that delay.
        """
        packets, length = bursts.shape
        frequencies = scipy.fft.fftfreq(length)
        delay, phase, offset = self.rng.random((3, packets, 1))
        spectra = scipy.fft.fft(bursts) * self.gains(packets, frequencies * fft_len)
        spectra *= rotation(phase - delay * fft_len * frequencies)
        turns = (2 * offset - 1) * self.max_offset / fft_len * np.arange(length)
        return self.add_noise(scipy.fft.ifft(spectra) * rotation(turns)).ravel()
