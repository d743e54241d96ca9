"""OFDM with the K = 7 convolutional code: plain, clipped and filtered, and DFT-spread."""

import math

import numpy as np
import scipy.fft
from gnuradio import digital, trellis
from numpy.typing import NDArray

from ...channel.fading import rotation
from ...codes.base import Bits
from ...dsp import Samples, power_of
from ..links import IdealLink
from .clipping import clip_and_filter
from .flowgraph import run_blocks
from .ldpc import CARRIERS, FFT_LEN

GENERATORS = (0o133, 0o171)
MEMORY = 6
Soft = NDArray[np.float32]


def convolve(bits: Bits) -> Bits:
    """Encode rows ``(packets, n)`` at rate 1/2 and end in state 0: ``(packets, 2·(n + 6))``."""
    packets, count = bits.shape
    coded = np.zeros((packets, count + MEMORY, 2), np.uint8)
    for output, generator in enumerate(GENERATORS):
        for delay in range(MEMORY + 1):
            if generator >> (MEMORY - delay) & 1:
                coded[:, delay : delay + count, output] ^= bits
    return coded.reshape(packets, -1)


def viterbi(soft: Soft) -> Bits:
    """Invert `convolve` with GNU Radio's decoder. Soft values are positive for a 0."""
    steps = soft.shape[1] // 2
    pairs = [1, 1, 1, -1, -1, 1, -1, -1]
    machine = trellis.fsm(1, 2, list(GENERATORS))
    decoder = trellis.viterbi_combined_fb(machine, steps, 0, 0, 2, pairs, digital.TRELLIS_EUCLIDEAN)
    scaled = soft / np.abs(soft).mean(axis=1, keepdims=True)
    return run_blocks(scaled, [decoder], np.uint8).reshape(-1, steps)[:, :-MEMORY]


class CodedOfdm(IdealLink):
    """The code, an interleaver over the packet, and BPSK or QPSK on 64 subcarriers.

    A packet grows until it fills its last symbol. Each subcarrier has a fixed phase of its own.
    That lowers the peaks of BPSK, and puts half of any distortion in the quadrature that it
    ignores.
    """

    def __init__(self, size: int, bits_a_carrier: int) -> None:
        width = CARRIERS * bits_a_carrier
        symbols = math.ceil(2 * (8 * size + MEMORY) / width)
        carriers = range(-CARRIERS // 2, CARRIERS // 2)
        super().__init__(FFT_LEN, carriers, symbols, symbols * width // 2 - MEMORY)
        self._binary = bits_a_carrier == 1
        fixed = np.random.RandomState(0)
        self._phases = rotation(fixed.random_sample(CARRIERS))
        self._order = fixed.permutation(symbols * width)

    def encode(self, bits: Bits) -> Samples:
        levels = 1 - 2 * convolve(bits).take(self._order, axis=1).astype(np.float32)
        points = levels if self._binary else levels.view(np.complex64) / math.sqrt(2)
        return self.precode(points.astype(np.complex64).reshape(len(bits), -1, CARRIERS))

    def decode(self, chips: Samples, gains: Samples, noise_power: float) -> Bits:
        points = self.equalise(chips, gains, noise_power).reshape(len(chips), -1)
        levels = points.real if self._binary else points.astype(np.complex64).view(np.float32)
        return viterbi(levels.take(np.argsort(self._order), axis=1))

    def precode(self, points: Samples) -> Samples:
        """Map a symbol's constellation points to its chips."""
        return points * self._phases

    def equalise(self, chips: Samples, gains: Samples, noise_power: float) -> Samples:
        """Estimate the points, each scaled by how far it can be trusted."""
        return chips * (gains * self._phases).conj()


class ClippedOfdm(CodedOfdm):
    """The same, clipped at 4 times oversampling and filtered back to its subcarriers, in rounds.

    Args:
        level_db: Where to clip, over the symbol's mean power in that round.
    """

    def __init__(self, size: int, bits_a_carrier: int, level_db: float, rounds: int) -> None:
        super().__init__(size, bits_a_carrier)
        self._level_db, self._rounds = level_db, rounds

    def distort(self, chips: Samples) -> Samples:
        for _ in range(self._rounds):
            chips = clip_and_filter(chips, self._level_db)
            chips /= np.sqrt(power_of(chips).mean(axis=-1, keepdims=True))
        return chips


class DftSpreadOfdm(CodedOfdm):
    """The same code on a single carrier, as in the 5G uplink: π/2-BPSK or QPSK through a DFT.

    Args:
        shaping: Lowers the peaks by weighting the subcarriers with the response of the filter
            (shaping, 1, shaping). The receiver's MMSE equaliser undoes it.
    """

    def __init__(self, size: int, bits_a_carrier: int, shaping: float) -> None:
        super().__init__(size, bits_a_carrier)
        window = 1 + 2 * shaping * np.cos(2 * np.pi * (self.carriers + 0.5) / CARRIERS)
        self._window = (window / np.sqrt(np.mean(window**2))).astype(np.float32)
        # Turning every point by a quarter more than the last moves the spectrum by a quarter.
        self._shift = CARRIERS // 2 + (CARRIERS // 4 if self._binary else 0)

    def precode(self, points: Samples) -> Samples:
        return np.roll(scipy.fft.fft(points, norm="ortho"), self._shift, axis=-1) * self._window

    def equalise(self, chips: Samples, gains: Samples, noise_power: float) -> Samples:
        gains = gains * self._window
        matched = np.roll(chips * gains.conj(), -self._shift, axis=-1)
        weights = np.roll(power_of(gains), -self._shift, axis=-1)
        if self._binary:
            # Real points have a mirrored spectrum, so two subcarriers tell of each value.
            weights = weights + weights[..., -np.arange(CARRIERS)]
        return scipy.fft.ifft(matched / (weights + np.float32(noise_power)))
