"""What a receiver looks for."""

from dataclasses import dataclass

from ..codes.base import Words
from ..spectrum.plan import Plan
from .subcarriers import SubcarrierMap


@dataclass(frozen=True, eq=False)
class Preamble:
    """One word that repeats without a seam for a whole number of symbols.

    Attributes:
        plan: Gives the numerology.
        band: The subcarriers of the preamble and the header.
        chips: The word, one value for each of those subcarriers.
    """

    plan: Plan
    band: SubcarrierMap
    chips: Words
    symbols: int

    @property
    def length(self) -> int:
        """In samples."""
        return self.symbols * self.plan.symbol_len
