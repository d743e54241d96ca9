"""Aperiodic correlation, by which complementary sequences are defined."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError


def aperiodic_correlation(a: ArrayLike, b: ArrayLike | None = None) -> NDArray[np.complex128]:
    """Σ_i a[i + u]·conj(b[i]) for the shifts u = 0 … n − 1, along the last axis.

    Without `b` it is the autocorrelation. The other axes broadcast, so the sum over the members of
    a complementary set is zero for every u > 0. The shift −u is the conjugate of that of b with a.

    >>> pair = [[1, 1, 1, -1], [1, -1, 1, 1]]
    >>> aperiodic_correlation(pair).sum(axis=0).real.round().astype(int).tolist()
    [8, 0, 0, 0]
    """
    first = np.asarray(a, np.complex128)
    second = first if b is None else np.asarray(b, np.complex128)
    if first.ndim == 0 or first.shape[-1] == 0 or first.shape[-1:] != second.shape[-1:]:
        raise InputError(
            f"correlation needs sequences of one length, not shapes {first.shape}, {second.shape}"
        )
    length = first.shape[-1]
    spectrum = np.fft.fft(first, 2 * length) * np.fft.fft(second, 2 * length).conj()
    return np.fft.ifft(spectrum)[..., :length]
