"""Peak over mean power of codewords and of whole bursts."""

import math

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from ..dsp import decibels, power_of
from ..errors import InputError, check_integer

MAX_OVERSAMPLE = 256
_BATCH_POINTS = 1 << 17
_SILENCE = 256  # samples that keep a burst's two ends apart in the FFT


def check_oversample(oversample: object) -> int:
    return check_integer("oversample", oversample, 1, MAX_OVERSAMPLE)


def envelope_power(words: ArrayLike, oversample: int = 8) -> NDArray[np.floating]:
    """Power of words ``(..., subcarriers)`` over one symbol, ``(..., subcarriers * oversample)``.

    Its mean is the sum of the subcarriers' powers.
    """
    chips = _as_complex("words", words)
    points = chips.shape[-1] * check_oversample(oversample)
    return power_of(scipy.fft.ifft(chips, points, norm="forward"))


def pmepr(
    words: ArrayLike, oversample: int = 8, mean_power: float | None = None
) -> NDArray[np.float64]:
    """Peak-to-mean envelope power ratio of each word ``(..., subcarriers)``, as a ratio.

    Chips sit on evenly spaced subcarriers, with a zero for an empty one. The mean is the word's own
    power, so a word of zeros gives NaN. To compare with a code's bound give `mean_power`, the mean
    of Σ|chip|² over the code, which is its number of non-zero chips.

    >>> pmepr([[1, 1, 1, 1], [1, 1, 1, -1]]).round(2).tolist()
    [4.0, 1.77]
    """
    chips = _as_complex("words", words)
    rows = chips.reshape(-1, chips.shape[-1])
    if mean_power is not None and not 0 < mean_power < math.inf:
        raise InputError(f"mean_power must be above 0, not {mean_power!r}")
    step = max(1, _BATCH_POINTS // (rows.shape[1] * check_oversample(oversample)))
    ratios = np.empty(len(rows))
    with np.errstate(invalid="ignore", divide="ignore"):
        for start in range(0, len(rows), step):
            batch = rows[start : start + step]
            mean = mean_power or power_of(batch).sum(axis=1, dtype=np.float64)
            ratios[start : start + step] = envelope_power(batch, oversample).max(axis=1) / mean
    return ratios.reshape(chips.shape[:-1])[()]


def papr_db(samples: ArrayLike, oversample: int = 8) -> NDArray[np.float64]:
    """Peak over mean power of each burst ``(..., samples)``, as a DAC reconstructs it.

    The burst is interpolated ideally, with silence before and after it. The mean is that of the
    samples given, so cut off any gap first.

    >>> t = np.arange(-200, 200) + 0.5  # a pulse whose peak lies between two samples
    >>> round(float(papr_db(np.sinc(t / 2)) - papr_db(np.sinc(t / 2), oversample=1)), 1)
    0.9
    """
    burst = _as_complex("samples", samples)
    steps = check_oversample(oversample)
    power = power_of(burst)
    peak = power.max(axis=-1)
    size = scipy.fft.next_fast_len(burst.shape[-1] + _SILENCE)
    spectrum = scipy.fft.fft(burst, size)
    advance = np.exp(2j * np.pi * scipy.fft.fftfreq(size) / steps).astype(spectrum.dtype)
    for _ in range(1, steps):
        spectrum *= advance
        peak = np.maximum(peak, power_of(scipy.fft.ifft(spectrum)).max(axis=-1))
    with np.errstate(invalid="ignore"):
        return decibels(peak / power.mean(axis=-1, dtype=np.float64))


def peak_margin_db(oversample: int) -> float:
    """How far a band-limited signal's true peak can lie above the largest oversampled value.

    Between points 1/L of a sample apart its magnitude falls no faster than a cosine at the band's
    edge, which gives the factor 1/cos(π/2L). Without oversampling there is no limit.

    >>> round(peak_margin_db(4), 2), round(peak_margin_db(8), 2)
    (0.69, 0.17)
    """
    if check_oversample(oversample) == 1:
        return math.inf
    return -20 * math.log10(math.cos(math.pi / (2 * oversample)))


def _as_complex(name: str, values: ArrayLike) -> NDArray[np.complexfloating]:
    array = np.asarray(values)
    if array.dtype.kind not in "biufc" or array.ndim == 0 or array.shape[-1] == 0:
        raise InputError(
            f"{name} must be numbers along a last axis that is not empty, "
            f"not {array.dtype} of shape {array.shape}"
        )
    return array if array.dtype == np.complex64 else array.astype(np.complex128, copy=False)
