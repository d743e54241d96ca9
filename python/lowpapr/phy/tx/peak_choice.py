"""Which peaks a version 2 plan can have, and what each is worth. The plan's own is ignored."""

import math
from typing import NamedTuple

from ...codes.offset_golay import OffsetGolay
from ...spectrum.plan import Plan
from .levels import levels_of

# So far above the lowest peak, ordinary symbols no longer reach the ceiling.
_USEFUL_RANGE_DB = 13
# QAM-Golay codewords differ in power, and the limiter lowers the strong ones most. That looks like
# another codeword, not noise: 256-QAM loses no packet 0.9 dB under its bound, and 17% at 1.3 dB.
_MOST_COMPRESSION_DB = {16: 1.3, 64: 1.3, 256: 0.9}


class Budget(NamedTuple):
    """The payload's powers, as ratios to the burst's reconstructed peak power.

    Attributes:
        signal: The wanted signal's.
        error: The limiter's error on the payload's subcarriers, which acts as noise.
    """

    signal: float
    error: float

    def bearable_noise(self, needed_snr_db: float) -> float:
        """The noise on those subcarriers that leaves this SNR; negative if the error spoils it."""
        return self.signal * 10 ** (-needed_snr_db / 10) - self.error


def lowest_peak_db(plan: Plan) -> float:
    """The lowest burst PAPR that the limiter can keep to, rounded up to 0.1 dB."""
    return levels_of(plan).lowest_peak_db


def limiter_budget(plan: Plan, peak_db: float | None) -> Budget:
    """The budget at a burst PAPR, or with no limiter. Raises InputError for one that is too low."""
    levels = levels_of(plan)
    power = levels.powers(peak_db).payload
    if not levels.limits(peak_db):
        return Budget(power, 0.0)
    peak = levels.usual_peak**2
    return Budget(levels.payload.signal(power) / peak, levels.payload.error(power) / peak)


def best_peak_db(plan: Plan, needed_snr_db: float) -> float:
    """The burst PAPR, in steps of 0.1 dB, at which a given peak power bears the most noise.

    `needed_snr_db` is the SNR a subcarrier that the payload needs with no limiter.
    """
    levels = levels_of(plan)
    lowest = round(10 * levels.lowest_peak_db)
    if isinstance(plan.code, OffsetGolay):
        most_db = _MOST_COMPRESSION_DB[plan.code.parameters["order"]]
        lowest = max(lowest, round(100 * math.log10(plan.code.pmepr_bound) - 10 * most_db))
    highest = min(math.ceil(10 * levels.bound_db), lowest + 10 * _USEFUL_RANGE_DB)
    return max(
        (tenths / 10 for tenths in range(lowest, highest + 1)),
        key=lambda peak_db: limiter_budget(plan, peak_db).bearable_noise(needed_snr_db),
    )
