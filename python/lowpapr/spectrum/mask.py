"""Where a transmitter may send."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mask:
    carriers: tuple[tuple[int, int], ...] = ()
