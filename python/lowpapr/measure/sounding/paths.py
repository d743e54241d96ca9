"""The delays and powers of a channel's paths, from its response on some subcarriers.

A plain inverse transform would show a copy of each path for every gap between the subcarriers.
So the paths are fitted instead, by sparse Bayesian learning (Wipf and Rao, "An Empirical Bayesian
Strategy for Solving the Simultaneous Sparse Approximation Problem"). Delays count in periods.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...codes.base import Words

Reals = NDArray[np.float64]

# Paths that are so much weaker than all together are left out. An amplifier that saturates 2 dB
# below the signal's peak makes false ones at -38 dB.
CUT_OFF_DB = -30.0
# So are those below this many times the scatter of the noise's estimate. False ones reach about 4.
_LEAST_SCATTERS = 8
# Points of the grid of delays for each step of the resolution, which is 1 over the signal's width.
_GRID = 32
# In steps of the grid. One path between two points has a spread of up to half a step.
_WIDEST_PATH = 0.75
# After 400 rounds one path has shrunk to two points, at an SNR of 5 dB or more.
_ROUNDS, _REFITS = 400, 10
# The full step of the fixed-point update swings to and fro for ever on a channel that stands still.
_DAMPING = 0.8
# A signal has at least this share of noise, which keeps the grid's own error from being fitted.
_LEAST_NOISE = 1e-4


class Paths(NamedTuple):
    """The paths of a channel, by rising delay.

    Attributes:
        gains: Each path's in each period, ``(periods, paths)``.
        noise: The power on a subcarrier that the paths do not explain.
    """

    delays: Reals
    powers: Reals
    gains: Words
    noise: float


def reach(carriers: NDArray[np.intp]) -> float:
    """How long before or after the strongest path another is looked for."""
    return 0.25 / int(np.gcd.reduce(carriers - carriers.min()))


def find_paths(gains: Words, carriers: NDArray[np.intp]) -> Paths:
    """The paths of a response ``(periods, carriers)``."""
    covariance = (gains.T @ gains.conj()).astype(complex) / len(gains)
    delays, profile, noise = _fit_profile(covariance, carriers)
    delays, powers = _lumps(delays, profile, noise, carriers)
    # The grid shares a path between two points, whose powers need not add up to its own.
    responses = np.exp(-2j * np.pi * np.outer(carriers, delays))
    for _ in range(_REFITS):
        model = (responses * powers) @ responses.conj().T + noise * np.eye(len(carriers))
        filters = np.linalg.solve(model, responses).conj()
        seen = np.sum(filters * (covariance @ filters.conj()), axis=0).real
        powers = powers * (seen / np.sum(filters * responses, axis=0).real) ** _DAMPING
    scatter = noise / len(carriers) / len(gains) ** 0.5
    least = max(powers.sum() * 10 ** (CUT_OFF_DB / 10), _LEAST_SCATTERS * scatter)
    strong = powers >= min(least, powers.max())
    filters = (filters * powers)[:, strong].astype(np.complex64)
    return Paths(delays[strong], powers[strong], gains @ filters, noise)


def _fit_profile(
    covariance: NDArray[np.complex128], carriers: NDArray[np.intp]
) -> tuple[Reals, Reals, float]:
    """The grid of delays, and the powers on it and the noise that make the covariance likeliest."""
    points = scipy.fft.next_fast_len(_GRID * int(np.ptp(carriers)))
    lags = np.subtract.outer(carriers, carriers) % points

    def along_grid(matrix: NDArray[np.complex128]) -> Reals:
        """aᴴ·matrix·a, for the response a of each delay."""
        sums = np.bincount(lags.ravel(), matrix.real.ravel(), points).astype(complex)
        sums.imag = np.bincount(lags.ravel(), matrix.imag.ravel(), points)
        return np.maximum(scipy.fft.ifft(sums, norm="forward").real, 0)

    total, plain = covariance.diagonal().real.mean(), along_grid(covariance)
    most = int(reach(carriers) * points)
    window = np.arange(-most, most) + plain.argmax()
    profile = np.zeros(points)
    profile[window % points] = plain[window % points] * total / plain.sum()
    noise, identity = total / 10, np.eye(len(carriers))
    covariance = covariance + _LEAST_NOISE * total * identity
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(scipy.fft.fft(profile)[lags] + noise * identity)
        seen = inverse @ covariance @ inverse
        profile *= (along_grid(seen) / along_grid(inverse)) ** _DAMPING
        noise *= (seen.trace().real / inverse.trace().real) ** _DAMPING
    return window / points, profile[window % points], float(noise)


def _lumps(
    delays: Reals, profile: Reals, noise: float, carriers: NDArray[np.intp]
) -> tuple[Reals, Reals]:
    """The delays and powers of a path for each stretch of the profile between two minima.

    A stretch that is too wide for one path gives two, which keep its mean delay and its spread.
    """
    slopes, paths = np.diff(profile), []
    minima = np.flatnonzero((slopes[:-1] <= 0) & (slopes[1:] > 0)) + 1
    for places, powers in zip(np.split(delays, minima), np.split(profile, minima), strict=True):
        if (power := powers.sum()) > _LEAST_NOISE * profile.sum():
            mean = powers @ places / power
            spread = (powers @ (places - mean) ** 2 / power) ** 0.5
            # What the spread adds to the response must also stand above the noise.
            added = power * len(carriers) * (2 * np.pi * carriers.std() * spread) ** 2
            wide = spread > _WIDEST_PATH * (delays[1] - delays[0]) and added > noise
            places = np.array([mean - spread, mean + spread] if wide else [mean])
            paths += [(place, power / len(places)) for place in places]
    found_delays, found_powers = np.array(sorted(paths)).T
    return found_delays, found_powers
