"""Jobs that send as many packets as an estimate needs, and no more."""

import itertools
import math

import numpy as np

from ...measure.ccdf import Ccdf
from .engine import Job
from .statistics import Estimate, Tally, crossing, mean
from .trials import Setup, Trial

_FIRST_PACKETS = 12
_MOST_TRIALS_A_ROUND = 256
_DISTORTION_TRIALS = 8

# The search for a packet loss: where it starts, how far it goes, and its least step.
_START_DB, _LOWEST_DB, _HIGHEST_DB, _GRID_DB = 8.0, -8.0, 60.0, 0.125
_STRIDE_DB, _ROUGH_LOSS = 4.0, 0.25
_FALL_A_STEP, _STEEPEST_FALL = 2.5, 12


def count_errors(
    setup: Setup, ebn0_db: float, enough_lost: int, most_packets: int, settled_below: float = 0
) -> Job[Tally]:
    """Send packets until enough are lost, or loss is surely below `settled_below`."""
    tally, number = Tally(), 0
    while tally.lost < enough_lost and tally.packets < most_packets:
        if tally.packets and tally.packet_loss().high < settled_below:
            break
        # Ask for most of what seems to be missing, but never more than doubles the count.
        missing = 0.7 * (enough_lost - tally.lost) * tally.packets / (tally.lost + 1)
        wanted = max(_FIRST_PACKETS, math.ceil(min(missing, tally.packets)))
        wanted = min(wanted, most_packets - tally.packets, _MOST_TRIALS_A_ROUND * setup.batch)
        sizes = _split(wanted, setup.batch)
        trials = [Trial("errors", setup, number + i, n, ebn0_db) for i, n in enumerate(sizes)]
        tally = sum((Tally(*counts) for counts in (yield trials)), tally)
        number += len(trials)
    return tally


def find_loss(setup: Setup, target: float, enough_lost: int) -> Job[tuple[Estimate, int]]:
    """The Eb/N0 at which packet loss falls to `target`, and the packets that it took.

    A few packets find where loss begins to fall. From there the search climbs in steps that
    follow the slope, until loss is surely below the target.
    """
    most_packets = math.ceil(enough_lost / target)
    rough: dict[float, Tally] = {}
    low, high, place = -math.inf, math.inf, _START_DB
    while high - low > 0.5 and _LOWEST_DB <= place <= _HIGHEST_DB:
        rough[place] = yield from count_errors(setup, place, _FIRST_PACKETS, _FIRST_PACKETS)
        if rough[place].lost > _ROUGH_LOSS * _FIRST_PACKETS:
            low, place = place, min(place + _STRIDE_DB, (place + high) / 2)
        else:
            high, place = place, max(place - _STRIDE_DB, (place + low) / 2)

    tallies: dict[float, Tally] = {}
    place, step = low, 0.5
    while _LOWEST_DB <= place <= _HIGHEST_DB:
        tally = yield from count_errors(setup, place, enough_lost, most_packets, target / 2)
        tallies[place] = tally
        if tally.packet_loss().high < target:
            break
        step = _next_step(tallies, step, target)
        place += step
    while (middle := _steep_middle(tallies, target)) is not None:
        tallies[middle] = yield from count_errors(setup, middle, enough_lost, most_packets)
    packets = sum(tally.packets for tally in (rough | tallies).values())
    return crossing(tallies, target), packets


def gather_peaks(setup: Setup, symbols: int) -> Job[Ccdf]:
    """The distribution of the peaks of at least so many symbols."""
    link, ccdf = setup.link, Ccdf()
    sizes = _split(math.ceil(symbols / (link.duration // link.symbol_len)), setup.batch)
    trials = [Trial("peaks", setup, number, size) for number, size in enumerate(sizes)]
    for first in range(0, len(trials), _MOST_TRIALS_A_ROUND):
        for peaks in (yield trials[first : first + _MOST_TRIALS_A_ROUND]):
            ccdf.add(10 ** (np.array(peaks) / 1000))
    return ccdf


def measure_distortion(setup: Setup) -> Job[dict[str, Estimate]]:
    size = max(1, setup.batch // 4)
    results = yield [Trial("distortion", setup, i, size) for i in range(_DISTORTION_TRIALS)]
    return {name: mean([result[name] for result in results]) for name in results[0]}


def _next_step(tallies: dict[float, Tally], last_step: float, target: float) -> float:
    """Aim just above the target while far from it, and then just below."""
    if len(tallies) < 2:
        return last_step
    places = list(tallies)[-3:]
    first, last = (tallies[place].packet_loss().value for place in (places[0], places[-1]))
    slope = math.log(first / last) / (places[-1] - places[0])
    fall = min(max(last / (2 * target), _FALL_A_STEP), 2 * _FALL_A_STEP)
    step = min(math.log(fall) / slope if slope > 0 else math.inf, 2 * last_step, 2 * _STRIDE_DB)
    return max(1, round(step / _GRID_DB)) * _GRID_DB


def _steep_middle(tallies: dict[float, Tally], target: float) -> float | None:
    """The middle of a step through the target that falls too far to interpolate."""
    for before, after in itertools.pairwise(sorted(tallies)):
        higher, lower = (tallies[place].packet_loss().value for place in (before, after))
        if (
            higher > target >= lower
            and higher > _STEEPEST_FALL * lower
            and after - before > _GRID_DB
        ):
            return (before + after) / 2
    return None


def _split(packets: int, batch: int) -> list[int]:
    return [min(batch, packets - first) for first in range(0, packets, batch)]
