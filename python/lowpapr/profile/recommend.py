"""Choosing a version 2 mode for a mask, from the SNR at hand or the bit rate needed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..errors import InputError
from ..quantities import format_bit_rate
from ..spectrum.advice import best_plan
from ..spectrum.plan import Plan
from ..spectrum.planner_v2 import PlannerV2
from ..spectrum.request import Request
from .link_budget import LinkBudget, bit_rate, link_budget, undistorted_snr_db
from .peak import with_peak

# The header has a short name for each of these.
_RATES = [*map(Fraction, ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "9/10"))]
_SPREAD_ORDERS = (2, 4, 16, 64)
# Of the papers' codes, these carry most bits for their SNR and their peak.
_BOUNDED_CODES = (("golay", 4), ("qam-golay", 16))
_BOUNDED_WORDS = (1, 2)
# A code with a proven bound serves as well if it is this close in rate, or in peak power.
_CLOSE_RATE, _CLOSE_DB = 0.9, 1.0


@dataclass(frozen=True)
class Needs:
    """What the user knows. At least one of `snr_db` and `bits_per_second` is given."""

    snr_db: float | None
    bits_per_second: float | None
    margin_db: float
    packet_bytes: int

    def margin_of(self, budget: LinkBudget) -> float | None:
        return None if self.snr_db is None else self.snr_db - budget.snr_db


@dataclass(frozen=True)
class Recommendation:
    """The mode that serves best.

    Attributes:
        bounded: The best mode with one of the papers' codes and no limiter, if any meets the needs.
        bounded_serves: Whether that one is about as good, or is itself the best.
    """

    best: LinkBudget
    bounded: LinkBudget | None
    bounded_serves: bool


def recommend(request: Request, needs: Needs) -> Recommendation:
    """The fastest mode that the SNR allows; with a bit rate, the one that needs least peak power.

    Only the request's mask, numerology, ``pilots`` and ``max_pmepr`` count.
    """
    if request.version == 1:
        request = replace(request, version=2, longest_taper=request.fft_len // 2)
    request = replace(request, placement=None, fec=None, peak=None)
    limited = replace(request, peak="auto")
    spread = [best_plan(_with_code(limited, "dft-spread", order, 1)) for order in _SPREAD_ORDERS]
    options = (
        PlannerV2(_with_code(request, family, order, words)).best()
        for family, order in _BOUNDED_CODES
        for words in _BOUNDED_WORDS
    )
    bounded = _choose(filter(None, options), request, needs)
    rivals = [budget for budget in (bounded, _choose(spread, limited, needs)) if budget]
    if not rivals:
        raise InputError(_shortfall(spread, limited, needs))
    if needs.bits_per_second is None:
        best = max(rivals, key=lambda budget: budget.bits_per_second)
        close = bounded and bounded.bits_per_second >= _CLOSE_RATE * best.bits_per_second
    else:
        best = min(rivals, key=lambda budget: budget.peak_snr_db)
        close = bounded and (
            needs.snr_db is not None or bounded.peak_snr_db <= best.peak_snr_db + _CLOSE_DB
        )
    return Recommendation(best, bounded, bool(close))


def _with_code(request: Request, family: str, order: int, words: int) -> Request:
    code: dict[str, Any] = {"family": family, "order": order}
    return replace(request, code=tuple(code.items()), words=words)


def _choose(plans: Iterable[Plan], request: Request, needs: Needs) -> LinkBudget | None:
    if needs.bits_per_second is None:
        modes = [replace(plan, fec=fec) for plan in plans for fec in _RATES]
        modes.sort(key=lambda mode: -bit_rate(mode, needs.packet_bytes))
        return next(filter(None, (_budget(mode, request, needs) for mode in modes)), None)
    budgets = (budget for plan in plans for budget in _sturdiest(plan, request, needs))
    return min(budgets, key=lambda budget: (_power(budget), -budget.bits_per_second), default=None)


def _sturdiest(plan: Plan, request: Request, needs: Needs) -> Iterator[LinkBudget]:
    """The plan's lowest rate that is fast enough, and the next ones while they need no more power.

    That happens where the header, and not the payload, sets the limit.
    """
    least = math.inf
    for mode in (replace(plan, fec=fec) for fec in _RATES):
        if bit_rate(mode, needs.packet_bytes) >= (needs.bits_per_second or 0):
            if not (budget := _budget(mode, request, needs)) or _power(budget) > least:
                return
            least = _power(budget)
            yield budget


def _power(budget: LinkBudget) -> float:
    return round(budget.peak_snr_db, 1)


def _budget(mode: Plan, request: Request, needs: Needs) -> LinkBudget | None:
    """The mode's budget, if it keeps the margin and ``max_pmepr``."""
    most_db = math.inf if needs.snr_db is None else needs.snr_db - needs.margin_db
    # The limiter only adds to the need, and is slower to work out.
    if undistorted_snr_db(mode, needs.packet_bytes) > most_db:
        return None
    try:
        mode = with_peak(mode, request)
    except InputError:
        return None
    budget = link_budget(mode, needs.packet_bytes)
    return budget if math.isfinite(budget.snr_db) and budget.snr_db <= most_db else None


def _shortfall(plans: list[Plan], request: Request, needs: Needs) -> str:
    wanted = needs.bits_per_second or 0
    sturdiest = _choose(plans, request, replace(needs, snr_db=None, bits_per_second=wanted))
    fastest = _choose(plans, request, replace(needs, bits_per_second=None))
    if sturdiest:
        what = format_bit_rate(wanted) if wanted else "the sturdiest mode"
        text = (
            f"an SNR of {needs.snr_db:g} dB is too low: {what} needs about "
            f"{sturdiest.snr_db:.1f} dB, plus the margin of {needs.margin_db:g} dB"
        )
        if fastest:
            return f"{text}. This SNR carries {format_bit_rate(fastest.bits_per_second)}"
        return f"{text}. A narrower mask gives a higher SNR for the same power"
    if fastest := _choose(plans, request, replace(needs, snr_db=None, bits_per_second=None)):
        return (
            f"no mode carries {format_bit_rate(wanted)} on this mask: the fastest carries "
            f"{format_bit_rate(fastest.bits_per_second)} in packets of {needs.packet_bytes} "
            "bytes. Widen the mask, raise sample_rate or send longer packets"
        )
    return f"max_pmepr: no mode works with a peak as low as {request.max_pmepr_db:g} dB"
