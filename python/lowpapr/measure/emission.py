"""Checking a measured spectrum against a plan's mask."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..quantities import format_hz
from ..spectrum.band import occupied_subcarriers
from ..spectrum.leakage import channels
from ..spectrum.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Reals = NDArray[np.float64]

# The sidelobes of allowed subcarriers stay under this level, and a subcarrier that is on does not.
FORBIDDEN_DB = -6.0
# A Hann window spreads a tone over so many bins to either side.
_BLUR_BINS = 2
_FLOOR = 1e-30


@dataclass(frozen=True)
class Segment:
    """A stretch of the mask, and how the spectrum keeps to it.

    Attributes:
        name: ``notch``, ``limit``, ``forbidden carriers`` or ``adjacent channel``.
        low_hz, high_hz: Offsets from the centre; infinite where a limit line runs on.
        limit_db: The limit where the margin is least. A notch's counts from the mean density on
            the subcarriers in use, an adjacent channel's from the power in the signal's, and the
            others from the peak density on the subcarriers.
        margin_db: Negative for a breach; None if the spectrum does not show this stretch.
    """

    name: str
    low_hz: float
    high_hz: float
    limit_db: float
    margin_db: float | None


def check_emission(plan: Plan, frequencies_hz: ArrayLike, density: ArrayLike) -> list[Segment]:
    """Compare a spectrum with each part of the plan's mask, by rising frequency.

    `density` is power, not decibels, at any scale and on evenly spaced offsets in any order. It is
    averaged over one subcarrier spacing, which quiets an estimator's noise and gives a tone the
    same level at every resolution. Four or more bins per subcarrier are best.
    """
    spectrum = _Spectrum(plan, frequencies_hz, density)
    segments = [*_notches(plan, spectrum), *_limits(plan, spectrum), *_forbidden(plan, spectrum)]
    segments += _adjacent(plan, spectrum)
    return sorted(segments, key=lambda segment: (segment.low_hz, segment.high_hz))


def segment_table(segments: Iterable[Segment]) -> Sequence[Sequence[str]]:
    """Rows of text for people, under a header."""
    return [("segment", "from", "to", "limit", "margin")] + [
        (
            segment.name,
            format_hz(segment.low_hz),
            format_hz(segment.high_hz),
            f"{segment.limit_db:.1f} dB",
            "unmeasured" if segment.margin_db is None else f"{segment.margin_db:.1f} dB",
        )
        for segment in segments
    ]


def draw_mask(axes: "Axes", plan: Plan, peak_db: float = 0.0, unit_hz: float = 1.0) -> None:
    """Draw forbidden subcarriers, notches and limits on axes whose x counts in `unit_hz`.

    0 dB is the mean density on the subcarriers in use, and `peak_db` is the peak there.
    """
    half = plan.spacing_hz / 2
    for index, (low_hz, high_hz) in enumerate(_gaps(plan)):
        ends = (low_hz - half) / unit_hz, (high_hz + half) / unit_hz
        axes.axvspan(*ends, color="0.88", lw=0, zorder=0, label=None if index else "Forbidden")
    for index, notch in enumerate(plan.mask.notches):
        x = np.repeat([notch.low_hz, notch.high_hz], 2) / unit_hz
        y = [0, -notch.depth_db, -notch.depth_db, 0]
        axes.plot(x, y, color="C3", label=None if index else "Notch")
    if line := plan.mask.limit_line:
        edge = max(plan.sample_rate_hz / 2, -line[0][0], line[-1][0])
        x, levels = np.transpose([(-edge, line[0][1]), *line, (edge, line[-1][1])])
        axes.plot(x / unit_hz, levels + peak_db, "--", color="C3", label="Limit", scalex=False)


def draw_emission(axes: "Axes", plan: Plan, frequencies_hz: ArrayLike, density: ArrayLike) -> None:
    """Draw a spectrum as `check_emission` sees it, under the plan's mask."""
    spectrum = _Spectrum(plan, frequencies_hz, density)
    level = spectrum.smooth(spectrum.density) / (spectrum.mean or 1)
    peak_db = _db(spectrum.peak / spectrum.mean) if spectrum.mean else 0.0
    unit_hz, unit = (1e6, "MHz") if spectrum.edge_hz[1] > 2e6 else (1e3, "kHz")
    level_db = 10 * np.log10(np.maximum(level, _FLOOR))
    axes.plot(spectrum.middles_hz / unit_hz, level_db, lw=1.2, label="Spectrum")
    draw_mask(axes, plan, peak_db, unit_hz)
    depths = [notch.depth_db for notch in plan.mask.notches] + [-db for _, db in plan.mask.limits]
    axes.set_xlim(spectrum.edge_hz[0] / unit_hz, spectrum.edge_hz[1] / unit_hz)
    axes.set_ylim(-max([35, *depths]) - 25, max(level_db.max(), 0) + 10)
    axes.set(xlabel=f"Offset from the centre ({unit})", ylabel="Density over in-band mean (dB)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper center", ncol=4, fontsize="small", borderaxespad=0.3)


class _Spectrum:
    """A density on rising bins, with its mean and peak on a plan's subcarriers (0 if unseen)."""

    def __init__(self, plan: Plan, frequencies_hz: ArrayLike, density: ArrayLike) -> None:
        offsets, values = np.asarray(frequencies_hz, float), np.asarray(density, float)
        if offsets.ndim != 1 or offsets.shape != values.shape or len(np.unique(offsets)) < 2:
            raise InputError("a spectrum needs two or more frequencies, and a density for each")
        if not (np.isfinite(offsets).all() and np.isfinite(values).all() and values.min() >= 0):
            raise InputError("a density must be finite power, not decibels")
        self.frequencies_hz, self.density = np.sort(offsets), values[np.argsort(offsets)]
        self.bin_hz = np.ptp(offsets) / (len(offsets) - 1)
        self.edge_hz = self.frequencies_hz[0], self.frequencies_hz[-1] + self.bin_hz
        self._bins = min(max(round(plan.spacing_hz / self.bin_hz), 1), len(offsets) // 2)
        self.middles_hz = self.smooth(self.frequencies_hz)

        def in_band(at_hz: Reals) -> NDArray[np.bool_]:
            return np.isin(np.floor(at_hz / plan.spacing_hz + 0.5), occupied_subcarriers(plan))

        self.mean = self.peak = 0.0
        if in_band(self.frequencies_hz).any() and in_band(self.middles_hz).any():
            self.mean = float(self.density[in_band(self.frequencies_hz)].mean())
            self.peak = float(self.smooth(self.density)[in_band(self.middles_hz)].max())

    def smooth(self, values: Reals) -> Reals:
        """Means over every run of one subcarrier spacing, or over all if there are fewer."""
        bins = min(self._bins, len(values))
        return np.convolve(values, np.full(bins, 1 / bins), "valid").astype(np.float64)

    def highest(self, low_hz: float, high_hz: float) -> float | None:
        """The highest mean within a band, clear of what the estimator's window spills into it."""
        blur_hz = _BLUR_BINS * self.bin_hz
        low_hz += blur_hz if low_hz > self.edge_hz[0] else 0
        high_hz -= blur_hz if high_hz < self.edge_hz[1] else 0
        inside = self.density[(self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)]
        return float(self.smooth(inside).max()) if inside.size else None

    def power(self, low_hz: float, high_hz: float) -> float:
        inside = (low_hz <= self.frequencies_hz) & (self.frequencies_hz < high_hz)
        return float(self.density[inside].sum())

    def parts(self, low_hz: float, high_hz: float) -> Iterator[tuple[float, float, bool]]:
        """A band cut at the spectrum's ends, with whether each part can be measured."""
        cuts = [float(edge) for edge in self.edge_hz if low_hz < edge < high_hz]
        for low, high in itertools.pairwise([low_hz, *cuts, high_hz]):
            yield low, high, self.peak > 0 and low >= self.edge_hz[0] and high <= self.edge_hz[1]


def _notches(plan: Plan, spectrum: _Spectrum) -> Iterator[Segment]:
    for notch in plan.mask.notches:
        for low, high, seen in spectrum.parts(notch.low_hz, notch.high_hz):
            level = spectrum.highest(low, high) if seen else None
            margin = None if level is None else -notch.depth_db - _db(level / spectrum.mean)
            yield Segment("notch", low, high, -notch.depth_db, margin)


def _limits(plan: Plan, spectrum: _Spectrum) -> Iterator[Segment]:
    if not (line := plan.mask.limit_line):
        return
    # Where the limit is steep, the density may be as high as the window's spill makes it.
    shifts_hz = np.arange(-_BLUR_BINS, _BLUR_BINS + 1)[:, None] * spectrum.bin_hz
    allowed_db = plan.mask.limit_db(spectrum.frequencies_hz + shifts_hz).max(axis=0)
    level = spectrum.smooth(spectrum.density) / (spectrum.peak or 1)
    ratios = level / spectrum.smooth(10 ** (allowed_db / 10))
    points = [(-math.inf, line[0][1]), *line, (math.inf, line[-1][1])]
    corners = [
        point
        for before, point, after in zip(points, points[1:], points[2:], strict=False)
        if not before[1] == point[1] == after[1]
    ]
    for (start, start_db), (end, end_db) in itertools.pairwise([points[0], *corners, points[-1]]):
        for low, high, seen in spectrum.parts(start, end) if start < end else ():
            if not seen:
                yield Segment("limit", low, high, min(start_db, end_db), None)
                continue
            first, last = np.searchsorted(spectrum.middles_hz, (low, high))
            first = min(first, len(ratios) - 1)
            worst = first + ratios[first : max(last, first + 1)].argmax()
            limit_db = float(plan.mask.limit_db(np.clip(spectrum.middles_hz[worst], low, high)))
            yield Segment("limit", low, high, limit_db, round(-_db(ratios[worst]), 9) + 0.0)


def _forbidden(plan: Plan, spectrum: _Spectrum) -> Iterator[Segment]:
    """Runs of two or more. A single empty subcarrier is filled by its neighbours' sidelobes."""
    for start, end in _gaps(plan):
        for low, high, seen in spectrum.parts(start, end) if start < end else ():
            level = spectrum.highest(low, high) if seen else None
            margin = None if level is None else FORBIDDEN_DB - _db(level / spectrum.peak)
            yield Segment("forbidden carriers", low, high, FORBIDDEN_DB, margin)


def _adjacent(plan: Plan, spectrum: _Spectrum) -> Iterator[Segment]:
    if (aclr_db := plan.mask.aclr_db) is None:
        return
    lower, own, upper = (np.array(channels(occupied_subcarriers(plan))) * plan.spacing_hz).tolist()
    for low, high, seen in (*spectrum.parts(*lower), *spectrum.parts(*upper)):
        margin = -aclr_db - _db(spectrum.power(low, high) / spectrum.power(*own)) if seen else None
        yield Segment("adjacent channel", low, high, -aclr_db, margin)


def _gaps(plan: Plan) -> Iterator[tuple[float, float]]:
    """The offsets of the first and the last subcarrier of each run that the mask leaves out."""
    below, above = -(plan.fft_len // 2) - 1, (plan.fft_len + 1) // 2
    ranges = [(below, below), *plan.mask.carriers, (above, above)]
    for (_, last), (first, _) in itertools.pairwise(ranges):
        if first - last > 1:
            yield (last + 1) * plan.spacing_hz, (first - 1) * plan.spacing_hz


def _db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, _FLOOR))
