"""DFT-spread OFDM, as in the uplinks of LTE and 5G."""

import numpy as np
import scipy.fft

from ..errors import check_choice
from .base import Weights, Words
from .qam import QamCode


class DftSpread(QamCode):
    """The unitary DFT of `length` Gray-coded points. Chip i goes to the i-th lowest subcarrier.

    On adjacent subcarriers the waveform is that of a single carrier, whose peaks are usually low.
    Only the peak limiter guarantees that: `pmepr_bound` is the same as for `Uncoded`.

    Args:
        order: 2 for π/2-BPSK, 4 for QPSK, 16 or 64 for QAM.
        length: Points and chips in a codeword; 4 to 8192.

    >>> DftSpread(order=4, length=4).encode([0, 0, 0, 1, 1, 1, 1, 0]).real.astype(int).tolist()
    [0, 2, 0, 0]
    """

    family = "dft-spread"

    def __init__(self, order: int = 4, length: int = 64) -> None:
        order = check_choice("order", order, (2, 4, 16, 64))
        super().__init__(order, length, spread=True)
        self.parameters = {"order": order, "length": self.length}

    def _points(self, matched: Words, weights: Weights) -> Words:
        """The points before the DFT, from an unbiased MMSE equaliser."""
        passed = 1 / (1 + weights)
        gain = np.maximum((passed * weights).mean(axis=1, keepdims=True), np.float32(1e-30))
        shift = self.length // 4 if self.parameters["order"] == 2 else 0
        bins = np.roll(matched * (passed / gain), -shift, axis=1)
        return scipy.fft.ifft(bins, norm="ortho").astype(np.complex64, copy=False)
