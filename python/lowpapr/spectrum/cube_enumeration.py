"""Listing the cubes in a set of subcarriers, by branch and bound.

A set of subcarriers is the bits of a Python integer. The origins at which a cube fits shrink as
S ← S ∩ (S − d) with each stride d.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from .cube import Levels


@dataclass(frozen=True)
class Shape:
    """A cube of `m` levels of `radix` offsets each. With `strides`, only its origin is free."""

    radix: int
    m: int
    strides: tuple[int, ...] | None = None

    @property
    def chips(self) -> int:
        return self.radix**self.m


class OutOfSteps(Exception):
    """An allowance is used up."""


class Steps:
    """An allowance, which may be part of a larger one."""

    def __init__(self, left: int, whole: "Steps | None" = None) -> None:
        self.left, self._whole = left, whole

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._whole:
            self._whole.spend(steps)
        if self.left < 0:
            raise OutOfSteps

    def part(self, share: int) -> "Steps":
        return Steps(self.left // share, self)


class Walk:
    """Iterates over the levels of every cube in `free`, each with the set of its origins.

    Args:
        starts: Only cubes with an origin in this set are wanted. They come in rising order of
            their offsets, on which the placement rule of version 2 relies.
        width: Follow only so many of the best offsets at each choice.
        longest: The greatest span wanted. It may be lowered on the way.
    """

    def __init__(
        self,
        shape: Shape,
        free: int,
        steps: Steps,
        starts: int = -1,
        width: int | None = None,
        longest: int | None = None,
    ) -> None:
        self._shape, self._free, self._steps = shape, free, steps
        self._starts, self._width = starts, width
        self._size = free.bit_length()
        self.longest = self._size if longest is None else longest

    def __iter__(self) -> Iterator[tuple[Levels, int]]:
        if self._shape.strides is None:
            # Bit size + d of `clashes` says that two chips already lie d apart.
            pool = list(range(1, min(self.longest + 1, self._size)))
            yield from self._grow((), self._free, pool, 1 << self._size)
            return
        origins = self._free
        for stride in self._shape.strides:
            origins &= origins >> stride
        if origins:
            yield tuple((stride,) for stride in self._shape.strides), origins

    def _grow(
        self, levels: Levels, origins: int, pool: list[int], clashes: int
    ) -> Iterator[tuple[Levels, int]]:
        """Add the remaining levels, with offsets from `pool`."""
        radix, left = self._shape.radix, self._shape.m - len(levels)
        if not left:
            yield tuple(sorted(levels, key=max)), origins
            return
        extent = origins.bit_length() - (origins & -origins).bit_length()
        room = min(self.longest - span_of(levels), extent)
        need = radix ** (left - 1)
        ranked = self._rank([d for d in pool if d <= room], origins, origins, clashes, need)
        for index, first in enumerate(ranked[: self._width]):
            # An offset that has been tried stays out of all later levels too.
            rest = ranked[index + 1 :]
            if len(rest) < left * (radix - 1) - 1:
                return
            self._steps.spend(20 + len(rest) // 8)
            if first + sum(sorted(rest)[: left - 1]) > room:
                continue
            kept = origins & origins >> first
            for level, fitting in self._fill((first,), origins, kept, rest, clashes, need):
                grown = (*levels, level)
                if cover(fitting, grown).bit_count() >= self._shape.chips:
                    wider = above = cover(clashes, (level,))
                    for offset in level:
                        wider |= above >> offset
                    yield from self._grow(grown, fitting, rest, wider)

    def _fill(
        self, level: tuple[int, ...], base: int, kept: int, pool: list[int], clashes: int, need: int
    ) -> Iterator[tuple[tuple[int, ...], int]]:
        """Complete a level; `base` are the origins without it, and `kept` those with it so far."""
        missing = self._shape.radix - 1 - len(level)
        if not missing:
            yield tuple(sorted(level)), kept
            return
        ranked = self._rank(pool, base, kept, cover(clashes, (level,)), need)
        for index, offset in enumerate(ranked[: self._width]):
            if len(ranked) - index < missing:
                return
            self._steps.spend(20)
            fewer, rest = kept & base >> offset, ranked[index + 1 :]
            yield from self._fill((*level, offset), base, fewer, rest, clashes, need)

    def _rank(self, pool: list[int], base: int, kept: int, clashes: int, need: int) -> list[int]:
        """The offsets that leave at least `need` origins, those that leave most first.

        With `starts`, the shortest come first, since compact cubes pack best.
        """
        self._steps.spend(20 + len(pool) * (1 + self._size // 1200))
        clashes >>= self._size
        scores = sorted(
            (-count if self._starts < 0 else 0, d)
            for d in pool
            if (count := (both := kept & base >> d).bit_count()) >= need
            and both & self._starts
            and not clashes >> d & 1
        )
        return [d for _, d in scores]


def cover(origins: int, levels: Levels) -> int:
    """Every subcarrier of the cubes at these origins."""
    for level in levels:
        corners = origins
        for offset in level:
            origins |= corners << offset
    return origins


def span_of(levels: Levels) -> int:
    return sum(map(max, levels))


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1
