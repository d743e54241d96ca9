"""A resolved profile: all that the two ends of a link must agree on."""

import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ..codes.base import Code
from .cube import Cube
from .mask import Mask, merge_ranges

PROFILE_VERSION = 1


@dataclass(frozen=True)
class Plan:
    """A code, its carriers and the OFDM numerology. `load_plan` makes one from a profile.

    Attributes:
        carriers: For each word of a symbol, the signed carrier of each non-zero chip, in order.
        taper: Samples at the start of the prefix that overlap the previous symbol.
        mask: What the plan keeps to. Unless it names carriers, it allows those in use.
        version: Of the frame and the profile.
        fec: The outer code's rate, or None.
        peak_db: The burst PAPR that the peak limiter keeps to, or None.
    """

    sample_rate_hz: float
    code: Code
    carriers: tuple[tuple[int, ...], ...]
    fft_len: int
    cp_len: int
    taper: int
    mask: Mask = field(default_factory=Mask)
    version: int = 1
    fec: Fraction | None = None
    peak_db: float | None = None

    def __post_init__(self) -> None:
        if not self.mask.carriers:
            used = merge_ranges((int(k), int(k)) for k in self.used_carriers)
            object.__setattr__(self, "mask", replace(self.mask, carriers=used))

    @property
    def words_per_symbol(self) -> int:
        return len(self.carriers)

    @property
    def bits_per_symbol(self) -> int:
        return self.words_per_symbol * self.code.bits

    @property
    def pmepr_bound(self) -> float:
        """The bound of a whole symbol, as a ratio."""
        return self.words_per_symbol * self.code.pmepr_bound

    @property
    def symbol_len(self) -> int:
        """Samples from one symbol to the next."""
        return self.fft_len + self.cp_len

    @property
    def spacing_hz(self) -> float:
        """The distance between neighbouring carriers."""
        return self.sample_rate_hz / self.fft_len

    @property
    def used_carriers(self) -> list[int]:
        """The carriers of all words, rising."""
        return sorted(k for word in self.carriers for k in word)

    @property
    def cubes(self) -> list[Cube]:
        return [Cube.of(word, self.code.radices) for word in self.carriers]

    def to_profile(self) -> dict[str, Any]:
        """The resolved profile, which `load_plan` turns back into this plan with no search."""
        return {
            "version": PROFILE_VERSION,
            "sample_rate": self.sample_rate_hz,
            "code": {"family": self.code.family, **copy.deepcopy(self.code.parameters)},
            "words_per_symbol": self.words_per_symbol,
            "ofdm": {"fft_len": self.fft_len, "cp_len": self.cp_len, "taper": self.taper},
            "mask": self.mask.to_profile(),
            "placement": [{"origin": cube.origin, "strides": cube.strides} for cube in self.cubes],
        }
