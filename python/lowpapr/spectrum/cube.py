"""The sets of subcarriers on which a codeword keeps its peak bound."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError

Levels = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Cube:
    """The subcarriers ``origin + offset_0 + offset_1 + ...``, with one offset from each level.

    Attributes:
        levels: For each digit of a chip's index, lowest first, the offsets of the values 1, 2, ...
            The value 0 has offset 0, so a binary level is a single stride.

    >>> Cube(-4, ((1,), (2,), (5,))).carriers
    (-4, -3, -2, -1, 1, 2, 3, 4)
    """

    origin: int
    levels: Levels

    @classmethod
    def of(cls, carriers: Sequence[int], radices: Sequence[int]) -> "Cube":
        """The cube that puts chip i on ``carriers[i]``."""
        origin, levels, step = int(carriers[0]), [], 1
        for radix in radices:
            levels.append(tuple(int(k) - origin for k in carriers[step : step * radix : step]))
            step *= radix
        cube = cls(origin, tuple(levels))
        if len(carriers) != step or cube.carriers != tuple(carriers):
            raise InputError("the subcarriers of a codeword form no cube, so its peak bound fails")
        return cube

    @property
    def carriers(self) -> tuple[int, ...]:
        """The subcarrier of each chip. They rise unless the levels interleave."""
        carriers = [self.origin]
        for level in self.levels:
            carriers = [k + offset for offset in (0, *level) for k in carriers]
        return tuple(carriers)

    @property
    def strides(self) -> list[int | list[int]]:
        """The levels as a profile writes them."""
        return [level[0] if len(level) == 1 else list(level) for level in self.levels]
