"""Which FFT bin carries each chip of a symbol."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..codes.base import Words

# Up to so many runs of neighbouring bins are quicker to copy one by one than chip by chip.
_MOST_RUNS = 8


class SubcarrierMap:
    """The subcarriers of a symbol's chips, in the chips' order.

    Attributes:
        carriers: The signed subcarrier of each chip.
        bins: The FFT bin of each chip.
    """

    def __init__(self, carriers: ArrayLike, fft_len: int) -> None:
        self.fft_len = fft_len
        self.carriers = np.asarray(carriers, np.int64).ravel()
        self.bins = self.carriers % fft_len
        breaks = np.flatnonzero(np.diff(self.bins) != 1) + 1
        self._runs = list(pairwise([0, *breaks.tolist(), len(self.bins)]))

    def __len__(self) -> int:
        return len(self.bins)

    def spectra(self, chips: Words) -> Words:
        """Place ``(symbols, chips)`` on their bins, ``(symbols, fft_len)``."""
        spectra = np.zeros((len(chips), self.fft_len), np.complex64)
        if len(self._runs) > _MOST_RUNS:
            spectra[:, self.bins] = chips
        else:
            for first, end in self._runs:
                spectra[:, self.bins[first] : self.bins[end - 1] + 1] = chips[:, first:end]
        return spectra
