"""The placement rule of version 2: codewords lie on the first cubes that fit the band.

The order is part of the air format, and docs/subcarriers.md states it. The search is not: a better
one may find a placement where this one gives up, but never a different placement.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..codes.base import Code
from .cube import Cube, Levels
from .cube_enumeration import OutOfSteps, Shape, Steps, Walk, cover, members

# About 0.3 s of CPU time, which is what a header that names a hopeless mode can cost.
SEARCH_STEPS = 1_200_000
_STEPS_A_CUBE = 30


class Placement(NamedTuple):
    """The subcarriers of each codeword. If there are none, the search `gave_up` or proved it."""

    carriers: tuple[tuple[int, ...], ...] | None
    gave_up: bool = False


def first_cubes(
    band: tuple[int, ...], code: Code, words: int, steps: int = SEARCH_STEPS
) -> Placement:
    """Place `words` codewords on the rising subcarriers of `band`.

    >>> from ..codes.registry import make_code
    >>> first_cubes((-5, -4, -2, -1, 1, 2, 4, 5), make_code("golay", m=2), 2).carriers
    ((-5, -4, -2, -1), (1, 2, 4, 5))
    """
    chips = math.prod(code.radices)
    if words * chips > len(band):
        return Placement(None)
    if len(code.radices) == 1:
        return Placement(tuple(band[i * chips : (i + 1) * chips] for i in range(words)))
    return _search(band, Cube.of(code.support.tolist(), code.radices).levels, words, steps)


@functools.lru_cache(maxsize=128)
def _search(band: tuple[int, ...], own: Levels, words: int, steps: int) -> Placement:
    allowance, failed = Steps(steps), set()

    def place(free: int, count: int) -> list[Cube] | None:
        if not count:
            return []
        if free not in failed:
            for levels, origins in _layouts(free, own, allowance):
                for bit in members(origins):
                    allowance.spend(_STEPS_A_CUBE * (1 + free.bit_length() // 2400))
                    others = place(free & ~cover(1 << bit, levels), count - 1)
                    if others is not None:
                        return [Cube(band[0] + bit, levels), *others]
            failed.add(free)
        return None

    try:
        cubes = place(sum(1 << k - band[0] for k in band), words)
    except OutOfSteps:
        return Placement(None, gave_up=True)
    return Placement(tuple(cube.carriers for cube in cubes) if cubes else None)


def _layouts(free: int, own: Levels, steps: Steps) -> Iterator[tuple[Levels, int]]:
    """The levels of every cube in `free`, in the rule's order, each with the set of its origins."""
    origins = free
    for level in own:
        corners = origins
        for offset in level:
            origins &= corners >> offset
    yield own, origins
    for levels, origins in Walk(Shape(len(own[0]) + 1, len(own)), free, steps, starts=free):
        yield tuple(sorted(levels)), origins
