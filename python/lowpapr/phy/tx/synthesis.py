"""Symbols to samples: inverse FFT, cyclic prefix and taper."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...codes.base import Words
from ...dsp import Samples
from ...kernels.transmit import modulate
from ...spectrum.density import rising_edge
from ...spectrum.plan import Plan


class Kind(NamedTuple):
    """Symbols ``(symbols, chips)`` of one kind, and the FFT bin of each chip."""

    chips: Words
    bins: NDArray[np.int64]


def synthesise(plan: Plan, kinds: Sequence[Kind], layout: bytes, gain: float) -> Samples:
    """Bursts in a row. Each byte of `layout` is a kind's index, or len(kinds) to end a burst.

    Each kind gives its symbols in turn, and starts again after its last.
    """
    chips, bins = [kind.chips for kind in kinds], [kind.bins for kind in kinds]
    order = np.frombuffer(layout, np.uint8)
    return modulate(plan.fft_len, plan.cp_len, rising_edge(plan.taper), chips, bins, order, gain)


def reconstructed_peak(samples: Samples) -> float:
    """The highest amplitude at and halfway between the samples, where edges ring most."""
    spectrum = scipy.fft.fft(samples, scipy.fft.next_fast_len(len(samples) + 256))
    halfway = scipy.fft.ifft(spectrum * np.exp(1j * np.pi * scipy.fft.fftfreq(len(spectrum))))
    return float(max(np.abs(samples).max(), np.abs(halfway).max()))
