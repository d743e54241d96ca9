"""The peak limiter, for any OFDM transmitter."""

import math
import statistics
from collections.abc import Iterable

from ..phy.tx.vector_limiter import VectorLimiter
from ..runtime.block import Buffers
from ..runtime.ports import vector
from .base.mapping import MappingBlock

# The data and pilot subcarriers of GNU Radio's ofdm_tx, and of IEEE 802.11a.
_STOCK_SUBCARRIERS = (*range(-26, 0), *range(1, 27))
# The input's level is judged once, by the median of so many symbols.
_LEVEL_SYMBOLS, _LEVEL_TOLERANCE_DB = 64, 2


class peak_limiter(MappingBlock):
    """Moves each frequency-domain OFDM symbol to the nearest one whose peak is under a ceiling.

    It goes before the inverse FFT, and passes all tags. A symbol under the ceiling is unchanged.

    Args:
        fft_len: The length of the vectors.
        subcarriers: Those that may have power, counted from DC, pilots included. Lists may nest, as
            the OFDM Carrier Allocator's do. None means those of GNU Radio's ``ofdm_tx``. All other
            subcarriers leave as zero.
        peak_db: The output's PAPR for ordinary OFDM symbols. For any data, no reconstructed symbol
            has a peak further than this above the mean power that `mean_power` states.
        shifted: Whether DC is in the middle of a vector, or else first.
        mean_power: The input's mean power on one of `subcarriers`.
    """

    def __init__(
        self,
        fft_len: int = 64,
        subcarriers: Iterable[int] | None = None,
        peak_db: float = 6.0,
        shifted: bool = True,
        mean_power: float = 1.0,
    ) -> None:
        allowed = _STOCK_SUBCARRIERS if subcarriers is None else subcarriers
        self._limiter = VectorLimiter(fft_len, allowed, peak_db, shifted, mean_power)
        port = vector(self._limiter.fft_len)
        super().__init__("peak_limiter", self._limiter, port, port)
        self._levels: list[float] = []

    def set_peak_db(self, peak_db: float) -> None:
        """Change the peak, also while the flowgraph runs."""
        self._limiter.set_peak_db(peak_db)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if (missing := _LEVEL_SYMBOLS - len(self._levels)) > 0:
            powers = self._limiter.powers(inputs[0][:missing])
            self._levels += [power for power in powers if 0 < power < math.inf]
            if len(self._levels) == _LEVEL_SYMBOLS:
                self._check_level(statistics.median(self._levels))
        return super()._process(inputs, outputs)

    def _check_level(self, power: float) -> None:
        stated = self._limiter.mean_power
        if abs(10 * math.log10(power / stated)) > _LEVEL_TOLERANCE_DB:
            self._warn(
                f"the input's power is {power:.3g} a subcarrier, but mean_power is {stated:g}, so "
                "the ceiling is at the wrong level: set mean_power (Subcarrier Power) to match"
            )
