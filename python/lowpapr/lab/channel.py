"""What the lab puts between an amplifier and a receiver: fading, offsets and noise."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ..channel.fading import Fading, gaussian, rotation
from ..channel.tap_file import find_taps
from ..channel.taps import STANDARD_CHANNELS, Taps
from ..dsp import Samples
from ..errors import InputError
from ..files import Name

# The powers in dB of channels that scale with the link: paths are 1/128 of an FFT length apart.
_SCALED = {"rayleigh": [0.0], "multipath": [-5 * path / math.log(10) for path in range(8)]}
_PATHS_AN_FFT = 128
CHANNELS = ("awgn", *_SCALED, *STANDARD_CHANNELS)


def channel_taps(channel: Name | Taps, doppler_hz: float | None, spacing_hz: float) -> Taps | None:
    """One of `CHANNELS` or a file, for a link with this subcarrier spacing. ``awgn`` has none."""
    if isinstance(channel, Taps):
        return channel.with_doppler(doppler_hz)
    if channel == "awgn":
        if doppler_hz is not None:
            raise InputError("a Doppler frequency needs a channel that fades, such as eva")
        return None
    if isinstance(channel, str) and channel in _SCALED:
        step_s = 1 / (_PATHS_AN_FFT * spacing_hz)
        taps = Taps((path * step_s, power_db) for path, power_db in enumerate(_SCALED[channel]))
        return taps.with_doppler(doppler_hz)
    return find_taps(channel, CHANNELS[:3]).with_doppler(doppler_hz)


@dataclass(frozen=True)
class Channel:
    """The channel for one batch of packets.

    Attributes:
        noise_power: For each sample, which is N0 when time is counted in samples.
        taps: Their fading is drawn anew for each packet. None is white noise alone.
        max_offset: The largest frequency offset that a whole link meets, in subcarriers.
    """

    noise_power: float
    rng: np.random.Generator
    taps: Taps | None = None
    max_offset: float = 0.0

    def gains(
        self,
        packets: int,
        times_s: NDArray[np.floating],
        frequencies_hz: NDArray[np.floating],
        sample_rate_hz: float,
    ) -> Samples:
        """The complex gains ``(packets, times, frequencies)``. A still channel gives one time."""
        if self.taps is None:
            return np.ones((packets, 1, len(frequencies_hz)), np.complex64)
        times_s = times_s if self.taps.doppler_hz else times_s[:1]
        draws = (Fading(self.taps, sample_rate_hz, self.rng) for _ in range(packets))
        return np.array([fading.response(times_s, frequencies_hz) for fading in draws])

    def add_noise(self, samples: Samples) -> Samples:
        return samples + gaussian(self.rng, samples.shape, self.noise_power)

    def carry(self, bursts: Samples, fft_len: int, sample_rate_hz: float) -> Samples:
        """Join bursts ``(packets, samples)`` into the stream that a receiver sees.

        Each gets its own fading, phase, frequency offset and delay of up to `fft_len` samples,
        which need not be whole. It must end in enough silence for that delay.
        """
        if self.taps is not None:
            draws = [Fading(self.taps, sample_rate_hz, self.rng) for _ in bursts]
            echoes = scipy.fft.next_fast_len(bursts.shape[1] + draws[0].span) - bursts.shape[1]
            padded = np.pad(bursts, ((0, 0), (0, echoes)))
            bursts = np.array(list(map(Fading.carry, draws, padded)))
        packets, length = bursts.shape
        delay, phase, offset = self.rng.random((3, packets, 1))
        delayed = rotation(phase - delay * fft_len * scipy.fft.fftfreq(length))
        turns = (2 * offset - 1) * self.max_offset / fft_len * np.arange(length)
        moved = scipy.fft.ifft(scipy.fft.fft(bursts) * delayed) * rotation(turns)
        return self.add_noise(moved).ravel()
