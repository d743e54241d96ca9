"""A resolved profile: all that the two ends of a link must agree on."""

from dataclasses import dataclass, field
from typing import Any

from ..codes.base import Code
from .mask import Mask


@dataclass(frozen=True)
class Plan:
    """A code, its carriers and the OFDM numerology. `load_plan` makes one from a profile.

    Attributes:
        carriers: For each word of a symbol, the signed carrier of each non-zero chip, in order.
        taper: Samples at the start of the prefix that overlap the previous symbol.
    """

    sample_rate_hz: float
    code: Code
    carriers: tuple[tuple[int, ...], ...]
    fft_len: int
    cp_len: int
    taper: int
    mask: Mask = field(default_factory=Mask)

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

    def to_profile(self) -> dict[str, Any]:
        """The resolved profile, which `load_plan` turns back into this plan with no search."""
        placement = []
        for word in self.carriers:
            strides, step = [], 1
            for radix in self.code.radices:
                level = [word[step * digit] - word[0] for digit in range(1, radix)]
                strides.append(level[0] if radix == 2 else level)
                step *= radix
            placement.append({"origin": word[0], "strides": strides})
        ranges = self.mask.carriers or [(-(self.fft_len // 2), (self.fft_len - 1) // 2)]
        return {
            "version": 1,
            "sample_rate": self.sample_rate_hz,
            "code": {"family": self.code.family, **self.code.parameters},
            "words_per_symbol": self.words_per_symbol,
            "ofdm": {"fft_len": self.fft_len, "cp_len": self.cp_len, "taper": self.taper},
            "mask": {"carriers": [list(r) for r in ranges], "notches": [], "limits": []},
            "placement": placement,
        }
