"""Ordinary waveforms under the profiles' own outer code, with every means to lower their peaks."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...channel.fading import rotation
from ...codes.base import Bits
from ...codes.registry import make_code
from ...dsp import Samples
from ...phy.symbol_code import SymbolCode
from ..channel import Channel
from ..coded_link import CodedLink
from .clipping import clip_and_filter

CARRIERS, FFT_LEN = 64, 128
CLIPPING_ROUNDS = 16
_SYMBOLS_IN_CACHE = 128


@dataclass(frozen=True)
class Waveform:
    """PSK or QAM on 64 adjacent subcarriers.

    Attributes:
        spread: Whether the points pass through a DFT, as in the 5G uplink. BPSK is then π/2-BPSK.
        rate: The outer code's.
        shaping: Weights the subcarriers with the response of the filter (shaping, 1, shaping).
        clip_db: Where to clip and filter, over the mean power before it.
    """

    spread: bool
    order: int
    rate: Fraction
    shaping: float = 0.0
    clip_db: float | None = None


class LdpcBaseline(CodedLink):
    """A `Waveform` as a link. Its receiver takes the shaping for part of the channel."""

    def __init__(self, size: int, waveform: Waveform) -> None:
        family = "dft-spread" if waveform.spread else "uncoded"
        code = make_code(family, order=waveform.order, length=CARRIERS)
        carriers = range(-CARRIERS // 2, CARRIERS // 2)
        super().__init__(FFT_LEN, carriers, SymbolCode(code, 1), waveform.rate, size)
        self._clip_db = waveform.clip_db
        if waveform.spread:
            window = 1 + 2 * waveform.shaping * np.cos(2 * np.pi * self.carriers / CARRIERS)
            self._weights = (window / np.sqrt(np.mean(window**2))).astype(np.complex64)
        else:
            # Scattered phases put half of the clipping's error where BPSK ignores it.
            self._weights = rotation(np.random.RandomState(0).random_sample(CARRIERS))

    def encode(self, bits: Bits) -> Samples:
        return super().encode(bits) * self._weights

    def distort(self, chips: Samples) -> Samples:
        if self._clip_db is None:
            return chips
        rows = chips.reshape(-1, CARRIERS).copy()
        for piece in np.split(rows, range(_SYMBOLS_IN_CACHE, len(rows), _SYMBOLS_IN_CACHE)):
            for _ in range(CLIPPING_ROUNDS):
                piece[:] = clip_and_filter(piece, self._clip_db)
        return rows.reshape(chips.shape)

    def observe(
        self, bits: Bits, waveform: Samples, channel: Channel
    ) -> tuple[Samples, Samples, float]:
        chips, gains, noise_power = super().observe(bits, waveform, channel)
        return chips, gains * self._weights, noise_power
