"""What each frame version does to a burst's symbols to keep them under a known peak."""

from ...codes.base import Words
from ..burst.base import BurstFormat
from .levels import levels_of
from .levels_v1 import peak_amplitude
from .synthesis import Kind


class Shaping:
    """Version 1 leaves its symbols as they are.

    Attributes:
        peak: The amplitude that no reconstructed burst passes.
        word: The chips of the preamble and the pilots, on the preamble's band.
    """

    def __init__(self, burst: BurstFormat) -> None:
        self._band, self._payload_bins = burst.preamble.band, burst.subcarriers.bins
        self.peak, self.word = self._prepare(burst)

    def _prepare(self, burst: BurstFormat) -> tuple[float, Words]:
        return peak_amplitude(burst.plan), burst.preamble.chips

    def header(self, chips: Words) -> Kind:
        return Kind(chips, self._band.bins)

    def payload(self, chips: Words) -> Kind:
        return Kind(chips, self._payload_bins)


class LimitedShaping(Shaping):
    """Version 2 limits preamble, pilots and header, and the payload if the plan's peak needs it."""

    _payload_drive_db: float | None

    def _prepare(self, burst: BurstFormat) -> tuple[float, Words]:
        plan = burst.plan
        self._levels = levels = levels_of(plan)
        powers = levels.powers(plan.peak_db)
        self._header_drive_db = levels.header.drive_db(powers.header)
        if levels.limits(plan.peak_db):
            self._payload_drive_db = levels.payload.drive_db(powers.payload)
            self._payload_bins = levels.payload_carriers % plan.fft_len
            self._ceiling, peak = 1.0, levels.edges.limited_peak
        else:
            # The payload keeps its level, so the rest must rise to meet it.
            self._payload_drive_db = None
            self._ceiling = (burst.payload.chips / powers.payload) ** 0.5
            peak = levels.edges.flat_peak
        drive_db = levels.preamble.drive_db(powers.preamble)
        word = levels.preamble_limiter.limit(burst.preamble.chips[None], drive_db)[0]
        return peak * self._ceiling, word * self._ceiling

    def header(self, chips: Words) -> Kind:
        limited = self._levels.header_limiter.limit(chips, self._header_drive_db)
        limited *= self._ceiling
        return super().header(limited)

    def payload(self, chips: Words) -> Kind:
        if self._payload_drive_db is not None:
            chips = self._levels.payload_limiter.limit(chips, self._payload_drive_db)
        return super().payload(chips)


def shaping_for(burst: BurstFormat) -> Shaping:
    return Shaping(burst) if burst.plan.version == 1 else LimitedShaping(burst)
