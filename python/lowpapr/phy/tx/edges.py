"""How far a reconstructed burst can ring above its symbols' envelopes, for any data.

A taper spreads each subcarrier, a little of it past half the sample rate, and that part aliases.
So the ideally interpolated burst is a cross-fade of the symbols' envelopes, which is no higher than
they are, plus an error from each rising or falling edge. Each error is linear in its symbol.
"""

import math

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...spectrum.density import rising_edge
from ...spectrum.plan import Plan
from .limiter import Carriers, between_points, grid_points

Reals = NDArray[np.float64]

# The error is evaluated so often in a sample, up to so many samples outside the taper.
_STEPS, _NEAR = 8, 8
# It is smooth in frequency, so wider bands are sampled and not taken subcarrier by subcarrier.
_MOST_FREQUENCIES = 257
# So many edges on each side are summed at each instant, and the others at their worst.
_NEAR_EDGES = 4
# Where edges ring very hard, the level falls rather than the ceiling.
_LOWEST_CEILING = 0.6


class Edges:
    """The ringing in bursts of up to `symbols` symbols on `carriers`, and a ceiling to offset it.

    Amplitudes count from a ceiling of 1. No subcarrier may lie at half the sample rate.

    Attributes:
        ceiling: On the limiter's grid. It dips near the edges, by as much as they can ring.
        limited_peak: What no burst passes whose symbols keep to that ceiling.
        flat_peak: The same for symbols that keep to 1.
        usual_peak: What no limited burst passes unless its data makes far edges ring in phase.
    """

    def __init__(self, plan: Plan, carriers: Carriers, symbols: int) -> None:
        self._plan, self._points = plan, grid_points(carriers)
        between, period = between_points(carriers), plan.symbol_len
        low, high = carriers.min() / plan.fft_len, carriers.max() / plan.fft_len
        count = min(max(int(np.ptp(carriers)), 1) + 1, _MOST_FREQUENCIES)
        frequencies = np.linspace(low, high, count)
        self._distances, self._errors = _edge_errors(frequencies, plan.taper, symbols * period)
        self._far = 4 * self._error(np.arange(_NEAR_EDGES, symbols // 2 + 1) * period).sum()
        ringing = self._ringing(np.linspace(0, period / 2, _STEPS * period + 1))
        self._least = ringing.min()
        self.ceiling = self._dipped()
        swell = between + (1 + between) * ringing
        self.limited_peak = float(np.max(self._offset(ringing) + swell))
        self.flat_peak = float(np.max(1 + swell))
        nearest = ringing - self._least + 2 * self._error(np.array(period / 2))
        self.usual_peak = float(np.max(self._offset(ringing) + between + nearest))

    def _error(self, distances: NDArray[np.number]) -> Reals:
        return np.asarray(np.interp(np.abs(distances), self._distances, self._errors))

    def _ringing(self, times: Reals) -> Reals:
        """The sum of all edges' errors, at times from the middle of a taper. Each has two edges."""
        tapers = np.arange(1 - _NEAR_EDGES, _NEAR_EDGES + 1) * self._plan.symbol_len
        return 2 * self._error(times[:, None] - tapers).sum(axis=1) + self._far

    def _offset(self, ringing: Reals) -> Reals:
        return np.clip(1 + self._least - ringing, _LOWEST_CEILING, 1)

    def _dipped(self) -> Reals:
        plan, step = self._plan, self._plan.fft_len / self._points
        ceiling = np.ones(self._points)
        # The prefix and the falling edge repeat parts of the symbol, which must suit both places.
        for repeat in (-plan.fft_len, 0, plan.fft_len):
            times = np.arange(self._points) * step + repeat + plan.cp_len - (plan.taper - 1) / 2
            inside = np.minimum(times, plan.symbol_len - times)
            sent = inside >= -_fade_len(plan.taper) / 2 - step
            # A grid point answers for the times up to its neighbours.
            nearest = np.maximum(np.abs(inside[sent]) - step, 0)
            ceiling[sent] = np.minimum(ceiling[sent], self._offset(self._ringing(nearest)))
        return ceiling


def _fade_len(taper: int) -> int:
    """The samples over which the cross-fade runs. Even a sudden edge takes two to reconstruct."""
    return max(taper, 2)


def _edge_errors(frequencies: Reals, taper: int, reach: int) -> tuple[Reals, Reals]:
    """Rising distances from the middle of an edge, and the most error at or beyond each.

    The error is the same on both sides, so this takes the silent side of a rising edge.
    """
    middle, near = (taper - 1) / 2, taper / 2 + _NEAR
    far = near * 1.1 ** np.arange(math.log(max(reach / near, 1), 1.1) + 2)
    distances = np.concatenate([np.arange(0, near, 1 / _STEPS), far])
    times = middle - distances[:, None]

    # The error on a tone is Σ gain[n]·tone[n]·sinc(time − n), less the cross-fade of the tone.
    # With sinc(n − time) = −sin(π·time)·(−1)ⁿ / π(n − time) and 1/x = ∫ exp(−s·x) ds, the endless
    # sum past the taper becomes a geometric series, under an integral in log(s).
    samples, log_step = np.arange(taper), 0.5
    s = np.exp(np.arange(-30, 5, log_step))
    turn = np.exp(2j * np.pi * frequencies)
    flat = (log_step * s * np.exp(-s * (taper - times))) @ (1 / (1 + turn * np.exp(-s)[:, None]))
    flat *= (-turn) ** taper
    # Far out only sin(π·time) swings, so it is taken at its crests.
    times_near = distances[:, None] < near
    swing = np.where(times_near, -np.sin(np.pi * times), 1) / np.pi
    gaps = np.where(times_near, 1, samples - times)
    taps = np.where(times_near, np.sinc(samples - times), swing * (-1.0) ** samples / gaps)
    fade = np.sin(np.pi / 2 * np.maximum(0.5 - distances[:, None] / _fade_len(taper), 0)) ** 2
    errors = (taps * rising_edge(taper)) @ turn ** samples[:, None] + swing * flat
    errors -= fade * np.exp(2j * np.pi * frequencies * times)

    # As a cosine series over the band, the error is a weighted sum of delayed copies of the
    # envelope. So it is at most the sum of the weights' sizes.
    weights = np.abs(scipy.fft.idct(errors * np.exp(-2j * np.pi * frequencies * middle), type=1))
    norms = 2 * weights.sum(axis=1) - weights[:, 0] - weights[:, -1]
    norms[distances < near] /= math.cos(math.pi / (2 * _STEPS))
    return distances, np.maximum.accumulate(norms[::-1])[::-1]
