"""Placing disjoint cubes on a set of subcarriers.

Every limit counts steps and all arithmetic is on integers, so every machine finds the same cubes.
A change to a limit or an order, here or in `cube_enumeration`, changes version 1 plans.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence

from .cube import Cube, Levels
from .cube_enumeration import OutOfSteps, Shape, Steps, Walk, cover, members, span_of

Cubes = Sequence[Cube] | None

_TOTAL_STEPS = 15_000_000
_LEAST_STEPS = 30_000
_POLISH_STEPS = 150_000


class CubeSearch:
    """Searches that share one allowance of steps; each may use a third of what is left.

    Attributes:
        exhaustive: No search has given up, so whatever was not found does not exist.

    >>> CubeSearch().place([*range(-26, 0), *range(1, 27)], Shape(2, 5))
    [Cube(origin=-16, levels=((1,), (2,), (4,), (8,), (17,)))]
    """

    def __init__(self) -> None:
        self.exhaustive = True
        self._steps = _TOTAL_STEPS
        self._known: dict[object, Cubes] = {}

    def place(
        self, carriers: Sequence[int], shape: Shape, count: int = 1, quick: bool = False
    ) -> Cubes:
        """`count` disjoint cubes among rising `carriers`, compact and near subcarrier 0; or None.

        A `quick` search takes few steps, and does not count against `exhaustive` if it gives up.
        """
        usable = tuple(carriers)
        if len(usable) < count * shape.chips:
            return None
        key = (usable, shape, count, quick)
        if key not in self._known:
            cubes = None
            if quick or shape.strides or self._holds_smaller(usable, shape):
                cubes = self._run(usable, shape, quick, lambda packer: packer.place(count))
            if not (cubes or quick) and count == 1:
                self._known[usable, shape] = None
            self._known[key] = cubes and sorted(cubes, key=lambda cube: cube.origin)
        return self._known[key]

    def _holds_smaller(self, usable: tuple[int, ...], shape: Shape) -> bool:
        """Climb to the shape from below, so that only one size can use up its steps in vain."""
        for m in range(1, shape.m):
            smaller = Shape(shape.radix, m)
            if (usable, smaller) not in self._known:
                self._known[usable, smaller] = self._run(usable, smaller, False, _Packer.any_cube)
            if not self._known[usable, smaller]:
                return False
        return True

    def _run(
        self, usable: tuple[int, ...], shape: Shape, quick: bool, job: Callable[["_Packer"], Cubes]
    ) -> Cubes:
        least = _LEAST_STEPS * (1 + (usable[-1] - usable[0]) // 1200)
        allowance = max(self._steps // (40 if quick else 3), least)
        packer = _Packer(usable, shape, allowance)
        try:
            return job(packer)
        except OutOfSteps:
            self.exhaustive &= quick
            return None
        finally:
            self._steps -= allowance - packer.steps.left


class _Packer:
    """Places cubes of one shape. Bit i of a set stands for the i-th subcarrier above the lowest."""

    def __init__(self, carriers: tuple[int, ...], shape: Shape, steps: int) -> None:
        self.steps = Steps(steps)
        self._carriers, self._shape, self._lowest = carriers, shape, carriers[0]

    def any_cube(self) -> Cubes:
        found = self._first(self._bits(self._carriers), self.steps)
        return [self._centred(*found)[1]] if found else None

    def place(self, count: int) -> Cubes:
        free = self._bits(self._carriers)
        if count == 1:
            cube = self._compact(free, self.steps, _POLISH_STEPS)
            return [cube] if cube else None
        central = sorted(self._carriers, key=abs)[: count * self._shape.chips]
        with contextlib.suppress(OutOfSteps):
            if cubes := self._pack(self._bits(central), count, self.steps.part(16), set()):
                return cubes
        with contextlib.suppress(OutOfSteps):
            cubes, rest, steps = [], free, self.steps.part(2)
            while cube := self._compact(rest, steps, _POLISH_STEPS // count):
                cubes.append(cube)
                if len(cubes) == count:
                    return cubes
                rest &= ~self._bits(cube.carriers)
            if not cubes:
                return None
        return self._pack(free, count, self.steps, set())

    def _pack(self, free: int, count: int, steps: Steps, failed: set[object]) -> Cubes:
        """Try every cube as the lowest of `count`, and pack the others above its origin."""
        spare = free.bit_count() - count * self._shape.chips
        if spare < 0 or (free, count) in failed:
            return None
        starts = sum(1 << bit for bit in itertools.islice(members(free), spare + 1))
        steps.spend(4 * spare)
        for levels, origins in Walk(self._shape, free, steps, starts=starts):
            for bit in members(origins & starts):
                cube = Cube(self._lowest + bit, levels)
                if count == 1:
                    return [cube]
                steps.spend(20)
                rest = free >> bit << bit & ~cover(1 << bit, levels)
                if others := self._pack(rest, count - 1, steps, failed):
                    return [cube, *others]
        failed.add((free, count))
        return None

    def _compact(self, free: int, steps: Steps, polish: int) -> Cube | None:
        """The cube of least cost (span plus its middle's distance from 0) in `polish` steps."""
        found = self._first(free, steps)
        if not found:
            return None
        cost, cube = self._centred(*found)
        reach = (cost - self._shape.chips + 1) // 2
        near = self._bits(k for k in self._carriers if abs(k) <= reach)
        walk = Walk(self._shape, free & near, Steps(polish), longest=cost // 2)
        with contextlib.suppress(OutOfSteps):
            for found in walk if cost > 2 * self._shape.chips - 1 else ():
                if (other := self._centred(*found))[0] < cost:
                    cost, cube = other
                    walk.longest = cost // 2
        return cube

    def _first(self, free: int, steps: Steps) -> tuple[Levels, int] | None:
        """Any cube. Depth first suits long runs of subcarriers; widening suits scattered ones."""
        # On a wide mask a small cube is likely to fit close together, which is cheap to try.
        if (short := 4 * self._shape.chips) < free.bit_length() // 2:
            with contextlib.suppress(OutOfSteps):
                if found := next(iter(Walk(self._shape, free, steps.part(8), longest=short)), None):
                    return found
        with contextlib.suppress(OutOfSteps):
            return next(iter(Walk(self._shape, free, steps.part(2))), None)
        width = 2
        while not (found := next(iter(Walk(self._shape, free, steps, width=width)), None)):
            if width >= free.bit_length():
                break
            width += (width + 1) // 2
        return found

    def _centred(self, levels: Levels, origins: int) -> tuple[int, Cube]:
        """Twice the cost of the most central of these cubes, and that cube."""
        span = span_of(levels)
        middle = max(-self._lowest - span // 2, 0)
        below, above = origins & (1 << middle) - 1, origins >> middle << middle
        nearest = [part.bit_length() - 1 + self._lowest for part in (below, above & -above) if part]
        origin = min(nearest, key=lambda k: abs(2 * k + span))
        return 2 * span + abs(2 * origin + span), Cube(origin, levels)

    def _bits(self, carriers: Iterable[int]) -> int:
        return sum(1 << k - self._lowest for k in carriers)
