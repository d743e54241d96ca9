"""Clipping and filtering, the usual way to lower the peaks of OFDM."""

import numpy as np
import scipy.fft

from ...dsp import Samples, power_of

OVERSAMPLE = 4


def clip_and_filter(chips: Samples, level_db: float) -> Samples:
    """One round, on rows of adjacent subcarriers. The level counts from chips of mean power 1."""
    count = chips.shape[-1]
    ceiling = np.float32(10 ** (level_db / 10) * count)
    envelope = scipy.fft.ifft(chips, OVERSAMPLE * count, norm="forward")
    envelope *= np.sqrt(ceiling / np.maximum(power_of(envelope), ceiling))
    return scipy.fft.fft(envelope, norm="forward", overwrite_x=True)[..., :count]
