"""Taking out of the heard segments what the radios did to them, and not the amplifier."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..dsp import Samples, phasor
from .branches import Band
from .regression import INNER, MARGIN, SEGMENT
from .segments import Segment

_TIMES = np.arange(SEGMENT, dtype=np.float32) - SEGMENT // 2
_RADIANS = (2 * np.pi * scipy.fft.fftfreq(SEGMENT)).astype(np.float32)  # a sample, of each bin
_TAPER = np.sin(np.pi / 2 * np.minimum((SEGMENT / 2 - np.abs(_TIMES)) / (MARGIN // 2), 1)) ** 2
# The phase is averaged over about so many independent samples. That takes 1% of the error in the
# signal's band with it, or 0.05 dB.
_PHASE_SAMPLES = 32
# Delays that all lie so near to a whole number of samples, and to each other, are that number.
_WHOLE_DELAY, _STEADY_DELAY = 0.12, 0.01


class Alignment:
    """Estimates of the radios' faults, which `refine` improves against a prediction.

    Each segment has its own delay and its own course of phase, which holds the frequency offset
    and the phase noise. All share the clocks' error, and the receiver's DC and IQ imbalance.

    Attributes:
        heard: The segments without those faults, with the shape (segments, `SEGMENT`).
    """

    heard: Samples

    def __init__(self, segments: Sequence[Segment], band: Band) -> None:
        self._raw = np.array([segment.heard for segment in segments])
        self._raw /= self._raw.std()
        offsets = np.array([segment.offset for segment in segments])
        self._rotations = phasor(2 * np.pi * offsets[:, None] * _TIMES)
        self._delays, self._clock_error = np.zeros((len(segments), 1)), 0.0
        self._dc, self._image = complex(self._raw.mean()), 0j
        self._centre = np.float32(np.pi * sum(band))
        self._phase_window = min(round(_PHASE_SAMPLES / (band[1] - band[0])), SEGMENT // 4) | 1
        self._correct()

    def keep(self, kept: NDArray[np.bool_]) -> None:
        """Forget the other segments."""
        self._raw, self._rotations = self._raw[kept], self._rotations[kept]
        self._delays, self.heard = self._delays[kept], self.heard[kept]

    def refine(self, predicted: Samples) -> None:
        """One step of Gauss and Newton's method for each estimate."""
        self._follow_phase(predicted)
        gain = _dot(predicted, self.heard).real.sum() / _dot(predicted, predicted).real.sum()
        predicted = predicted * np.float32(gain)
        error = self.heard - predicted

        # A delay turns an off-centre signal too, but that part is the phase's.
        slope = scipy.fft.ifft(scipy.fft.fft(predicted * _TAPER) * (1j * (_RADIANS - self._centre)))
        energies = _dot(slope, slope).real[:, None] + 1e-30
        middles = _dot(slope, slope * _TIMES).real[:, None] / energies
        drift = slope * (_TIMES - middles).astype(np.float32)
        clock_step = _dot(drift, error).real.sum() / _dot(drift, drift).real.sum()
        self._clock_error -= float(clock_step)
        steps = _dot(slope, error).real[:, None] / energies - clock_step * middles
        self._delays -= np.clip(steps, -1, 1)

        back = self._rotations.conj()
        dc, image = back, (predicted * self._rotations).conj() * back
        self._dc += complex(_dot(dc, error).sum() / _dot(dc, dc).sum())
        self._image += complex(_dot(image, error).sum() / _dot(image, image).sum())
        self._correct()
        self._follow_phase(predicted)

    def delayed(self, samples: float) -> Samples:
        """`heard`, if every segment has come so much later still."""
        turns = phasor((_RADIANS - self._centre) * samples)
        return scipy.fft.ifft(scipy.fft.fft(self.heard) * turns)

    def finish(self, samples: float) -> None:
        """As the last step, make `heard` what `delayed` gives.

        Recordings that share their instants are left as they are, so that the model turns the one
        into the other, sample for sample.
        """
        mean = self._delays.mean()
        if abs(mean) < _WHOLE_DELAY and self._delays.std() < _STEADY_DELAY:
            samples = -mean
        self.heard = self.delayed(samples)

    def _follow_phase(self, predicted: Samples) -> None:
        products = self.heard * predicted.conj() * _TAPER
        for _ in range(2):  # which makes the window a triangle
            products = uniform_filter1d(products, self._phase_window, mode="constant")
        turns = phasor(np.angle(products))
        self._rotations *= turns
        self.heard *= turns.conj()

    def _correct(self) -> None:
        centred = self._raw - np.complex64(self._dc)
        spectra = scipy.fft.fft((centred - np.complex64(self._image) * centred.conj()) * _TAPER)
        spectra *= phasor(_RADIANS * self._delays)
        # The clocks' drift within a segment is a fraction of a sample: Taylor's series serves.
        drift = np.float32(self._clock_error) * _TIMES
        value, slope, bend = (scipy.fft.ifft(spectra * (1j * _RADIANS) ** k) for k in range(3))
        self.heard = (value + drift * (slope + drift / 2 * bend)) * self._rotations.conj()


def _dot(left: Samples, right: Samples) -> NDArray[np.complex128]:
    """The inner product of each segment's fitted samples."""
    return (left[INNER].conj() * right[INNER]).astype(np.complex128).sum(axis=1)
