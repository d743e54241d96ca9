"""A resolved profile: all that the two ends of a link must agree on."""

from dataclasses import dataclass

from ..codes.base import Code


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
