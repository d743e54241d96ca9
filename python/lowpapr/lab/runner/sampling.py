"""Jobs that send as many packets as an estimate needs, and no more."""

import itertools
import math

import numpy as np

from ...measure.ccdf import Ccdf
from .engine import Job
from .statistics import UNKNOWN, Estimate, LossLine, Tally, mean
from .trials import Setup, Trial

_FIRST_PACKETS = 12
_MOST_TRIALS_A_ROUND = 256
_DISTORTION_TRIALS = 8

# The search for a packet loss: where it starts, how far it goes, and its steps.
_START_DB, _LOWEST_DB, _HIGHEST_DB = 8.0, -8.0, 60.0
_STRIDE_DB, _FIRST_STEP_DB, _ROUGH_LOSS = 4.0, 0.25, 0.25
# The packets near the target are sent in so many visits, and the search ends after so many in all.
_VISITS, _MOST_VISITS = 8, 50
# In multiples of the target: losses that are near it, and those that anchor the line's slope. A
# higher anchor is cheaper, but lets in more of the curve's bend.
_NEAR, _ANCHOR_LEAST, _ANCHOR_MOST = 2, 4, 16
_BEYOND = 1 / 8  # where to make sure that loss goes on falling
_LEAST_LOST = 10


def count_errors(
    setup: Setup, ebn0_db: float, enough_lost: int, most_packets: int, number: int = 0
) -> Job[Tally]:
    """Send packets until enough are lost, in trials that are numbered from `number`."""
    tally = Tally()
    while tally.lost < enough_lost and tally.packets < most_packets:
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

    A few packets find where loss begins to fall. From there each visit goes to where a line through
    the last results crosses the target, until the packets sent near it are enough to lose
    `enough_lost`. So nearly every packet is sent where it says the most.
    """
    place, packets = yield from _find_fall(setup)
    needed = math.ceil(enough_lost / target)
    a_visit = math.ceil(max(needed / _VISITS, 2 / target))
    tallies: dict[float, Tally] = {}
    for visit in range(1, _MOST_VISITS):
        if not _LOWEST_DB <= place <= _HIGHEST_DB:
            break
        lost = max(_LEAST_LOST, enough_lost // 2)
        tally = yield from count_errors(setup, place, lost, a_visit, visit << 32)
        tallies[place] = tallies.get(place, Tally()) + tally
        packets += tally.packets
        found, place = _weigh(tallies, target, needed)
        if found:
            return found, packets
        place = round(place, 3)
    return UNKNOWN, packets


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


def _find_fall(setup: Setup) -> Job[tuple[float, int]]:
    """An Eb/N0 just before loss falls, found by bisection, and the packets that it took."""
    low, high, place, packets = -math.inf, math.inf, _START_DB, 0
    while high - low > _FIRST_STEP_DB and _LOWEST_DB <= place <= _HIGHEST_DB:
        tally = yield from count_errors(setup, place, _FIRST_PACKETS, _FIRST_PACKETS)
        packets += tally.packets
        if tally.lost > _ROUGH_LOSS * tally.packets:
            low, place = place, min(place + _STRIDE_DB, (place + high) / 2)
        else:
            high, place = place, max(place - _STRIDE_DB, (place + low) / 2)
    return low, packets


def _weigh(
    tallies: dict[float, Tally], target: float, needed: int
) -> tuple[Estimate | None, float]:
    """The answer if the tallies give one, and the next Eb/N0 to visit."""
    loss = {place: tally.lost / tally.packets for place, tally in sorted(tallies.items())}
    first, last = min(loss), max(loss)
    step = min(max(last - first, _FIRST_STEP_DB), 2 * _STRIDE_DB)
    anchors = [place for place in loss if loss[place] >= _ANCHOR_LEAST * target]
    if not anchors:
        return None, first - step
    anchor = anchors[-1]
    if anchor == last:
        return None, last + step
    used = {place: tallies[place] for place in loss if place >= anchor}
    if sum(0 < loss[place] < 1 for place in used) < 2:
        return None, (anchor + next((x for x in used if loss[x] == 0), list(used)[1])) / 2
    line = LossLine(used)
    found = line.crossing(target)
    if found.value > last + step:
        return None, last + step
    if loss[anchor] > _ANCHOR_MOST * target:
        return None, line.crossing(math.sqrt(_ANCHOR_LEAST * _ANCHOR_MOST) * target).value
    near = sum((used[x] for x in used if 1 / _NEAR < line.loss_at(x) / target < _NEAR), Tally())
    if 2 * near.packets >= needed and not _falls_below(list(used.values()), target):
        return None, min(line.crossing(_BEYOND * target).value, last + step)
    return found if near.packets >= needed else None, found.value


def _falls_below(tallies: list[Tally], target: float) -> bool:
    """Whether loss is surely below the target from some place on, unlike on an error floor."""
    return any(tail.packet_loss().high < target for tail in itertools.accumulate(tallies[::-1]))


def _split(packets: int, batch: int) -> list[int]:
    return [min(batch, packets - first) for first in range(0, packets, batch)]
