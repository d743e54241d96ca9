"""Where a transmitter may send, and how little it must leak elsewhere."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ranges = tuple[tuple[int, int], ...]
Points = tuple[tuple[float, float], ...]

BUILTIN_LIMITS: dict[str, Points] = {
    "802.11a": ((0.0, 0.0), (9e6, 0.0), (11e6, -20.0), (20e6, -28.0), (30e6, -40.0)),
}


@dataclass(frozen=True)
class Notch:
    """A band whose density must lie `depth_db` below the mean on the subcarriers in use."""

    center_hz: float
    width_hz: float
    depth_db: float

    @property
    def low_hz(self) -> float:
        return self.center_hz - self.width_hz / 2

    @property
    def high_hz(self) -> float:
        return self.center_hz + self.width_hz / 2


@dataclass(frozen=True)
class Mask:
    """Allowed subcarriers, notches and emission limits.

    Attributes:
        carriers: Rising, separate ranges that include both ends.
        limits: Rising (offset in Hz, dBr) points, as the profile gave them.
        aclr_db: The least adjacent-channel leakage ratio, or None.
    """

    carriers: Ranges = ()
    notches: tuple[Notch, ...] = ()
    limits: Points = ()
    aclr_db: float | None = None

    @property
    def limit_line(self) -> Points:
        """Both sides' limits. A line with no negative offset is mirrored, with 0 dBr inside."""
        if not self.limits or self.limits[0][0] < 0:
            return self.limits
        start_hz, start_db = self.limits[0]
        upper = ((start_hz, 0.0), *self.limits) if start_hz and start_db < 0 else self.limits
        return tuple((-hz, db) for hz, db in reversed(upper) if hz) + upper

    def limit_db(self, frequencies_hz: ArrayLike) -> NDArray[np.float64]:
        """The limit line at these offsets, or infinity if there is none. Its end levels run on."""
        offsets = np.asarray(frequencies_hz, float)
        if not self.limits:
            return np.full(offsets.shape, np.inf)
        line_hz, line_db = np.transpose(self.limit_line)
        line_hz[np.abs(line_hz) < 1e-9] = 0  # or the slope between two such points overflows
        return np.interp(offsets, line_hz, line_db)

    def usable(self, spacing_hz: float) -> list[int]:
        """The allowed subcarriers that lie in no notch, and where the limit is at least 0 dBr."""
        carriers = np.concatenate([np.arange(low, high + 1) for low, high in self.carriers])
        offsets = carriers * spacing_hz
        clear = self.limit_db(offsets) >= 0
        for notch in self.notches:
            clear &= (offsets < notch.low_hz) | (offsets > notch.high_hz)
        return carriers[clear].tolist()

    def to_profile(self) -> dict[str, Any]:
        """The value of a profile's key ``mask``."""
        return {
            "carriers": [list(ends) for ends in self.carriers],
            "notches": [
                {"center": notch.center_hz, "width": notch.width_hz, "depth": notch.depth_db}
                for notch in self.notches
            ],
            "limits": [list(point) for point in self.limits],
        } | ({} if self.aclr_db is None else {"aclr": self.aclr_db})


def merge_ranges(ranges: Iterable[tuple[int, int]]) -> Ranges:
    """The same subcarriers as few rising ranges.

    >>> merge_ranges([(5, 9), (1, 1), (2, 3), (6, 7)])
    ((1, 3), (5, 9))
    """
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return tuple(merged)
