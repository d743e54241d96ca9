"""The trade-off under a limit on leakage: each link is driven as hard as that limit allows."""

import math
from dataclasses import replace
from typing import NamedTuple

from ...dsp import decibels
from . import studies
from .engine import Job
from .statistics import UNKNOWN, Estimate
from .studies import Row
from .trials import Setup

# Input back-offs in tenths of a dB: where the search starts, its first stride, and its range.
_START, _STRIDE, _HARDEST, _SOFTEST = 50, 10, -100, 400
# Back-offs to add when the amplifier's own error keeps a link from reaching 1% loss.
_RETREATS_DB = (0, 2, 5, 10, 20)
_BACKOFF_STEP_DB, _CLIP_STEP_DB = 0.5, 1.0
# A smaller gain is within the uncertainty of a measurement, so it is not worth another.
_LEAST_GAIN_DB = 0.1
# An amplifier in saturation gives ever smaller gains, so a walk ends at this one.
_FLAT_DB = 0.01


class _Point(NamedTuple):
    """A setup with what the amplifier does in it, in the columns of `studies.distortion`."""

    setup: Setup
    figures: dict[str, Estimate]

    @property
    def aclr_db(self) -> float:
        return -self.figures["leakage_db"].value

    @property
    def error(self) -> float:
        return 10 ** (self.figures["evm_db"].value / 10)

    def cost_db(self, sinr: float) -> float:
        """Saturation over the noise that leaves this SINR, if distortion acts as more noise."""
        room = 1 / sinr - self.error
        snr_db = float(decibels((1 + self.error) / room)) if room > 0 else math.inf
        return self.figures["output_backoff_db"].value + snr_db


def tradeoff_within(setup: Setup, aclr_db: float, enough_lost: int) -> Job[list[Row]]:
    """The lowest peak Eb/N0 with at least this ACLR. It is unknown if no drive meets the limit.

    The loss is measured at the hardest drive. That shows what SINR the link needs, and so whether
    a softer drive or another clipping level would do better. If so, that is measured too.
    """
    hardest = yield from _hardest(setup, aclr_db, _START)
    if hardest is None:
        return [_row(replace(setup, backoff_db=math.nan), {}, {})]
    for retreat_db in _RETREATS_DB:
        point = yield from _measure(_softer(hardest, retreat_db))
        row = yield from _tradeoff(point, enough_lost)
        if math.isfinite(ebn0_db := row.record()["ebn0_db"]):
            break
    else:
        return [row]
    snr = 10 ** (ebn0_db / 10) * setup.link.bits_per_hz
    sinr = 1 / ((1 + point.error) / snr + point.error)
    best = yield from _best_setting(point, aclr_db, sinr)
    if best.cost_db(sinr) < point.cost_db(sinr) - _LEAST_GAIN_DB:
        other = yield from _tradeoff(best, enough_lost)
        if other.record()["peak_ebn0_db"] < row.record()["peak_ebn0_db"]:
            return [other]
    return [row]


def _hardest(setup: Setup, aclr_db: float, place: int) -> Job[_Point | None]:
    """The least back-off that meets the limit: by growing strides from `place`, then by halving."""
    failing, passing, stride, found = _HARDEST - 1, _SOFTEST + 1, _STRIDE, None
    while passing - failing > 1:
        point = yield from _measure(replace(setup, backoff_db=place / 10))
        if point.aclr_db >= aclr_db:
            passing, found = place, point
            place = max(place - stride, (failing + passing) // 2)
        else:
            failing = place
            place = min(place + stride, (failing + passing) // 2)
        stride *= 2
    return found


def _best_setting(start: _Point, aclr_db: float, sinr: float) -> Job[_Point]:
    """Walk downhill in the clipping level of a baseline that has one, each at its best drive."""
    best = yield from _best_drive(start, aclr_db, sinr)
    for step_db in (_CLIP_STEP_DB, -_CLIP_STEP_DB):
        while (clip_db := best.setup.entry.clip_db) is not None:
            setup = replace(best.setup, entry=replace(best.setup.entry, clip_db=clip_db + step_db))
            point = yield from _hardest(setup, aclr_db, round(10 * (setup.backoff_db or 0)))
            point = point and (yield from _best_drive(point, aclr_db, sinr))
            if point is None or point.cost_db(sinr) >= best.cost_db(sinr) - _FLAT_DB:
                break
            best = point
        if best.setup.entry != start.setup.entry:
            break
    return best


def _best_drive(point: _Point, aclr_db: float, sinr: float) -> Job[_Point]:
    """Walk downhill in the back-off, which trades power for distortion, within the limit."""
    for step_db in (_BACKOFF_STEP_DB, -_BACKOFF_STEP_DB):
        while True:
            other = yield from _measure(_softer(point, step_db))
            if other.aclr_db < aclr_db or other.cost_db(sinr) >= point.cost_db(sinr) - _FLAT_DB:
                break
            point = other
    return point


def _softer(point: _Point, by_db: float) -> Setup:
    return replace(point.setup, backoff_db=round((point.setup.backoff_db or 0) + by_db, 1))


def _measure(setup: Setup) -> Job[_Point]:
    return _Point(setup, (yield from studies.amplifier_figures(setup)))


def _tradeoff(point: _Point, enough_lost: int) -> Job[Row]:
    (row,) = yield from studies.tradeoff(point.setup, enough_lost)
    return _row(point.setup, row.figures, point.figures)


def _row(setup: Setup, tradeoff: dict[str, float | Estimate], found: dict[str, Estimate]) -> Row:
    value, low, high = found.get("leakage_db", UNKNOWN)
    clip_db = setup.entry.clip_db
    figures: dict[str, float | Estimate] = {
        "clip_db": math.nan if clip_db is None else float(clip_db),
        "aclr_db": Estimate(-value, -high, -low),
        "evm_db": found.get("evm_db", UNKNOWN).value,
        "bits_per_hz": setup.link.bits_per_hz,
        **dict.fromkeys(("papr_db", "ebn0_db", "peak_ebn0_db"), UNKNOWN),
        "packets": 0,
    }
    return Row(setup, figures | tradeoff)
