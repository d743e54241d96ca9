"""The key ``peak``: the last step from a profile to its plan, since it needs the limiter itself."""

import math
from dataclasses import replace

from ..errors import InputError
from ..spectrum.plan import Plan
from ..spectrum.request import Request
from ..spectrum.sensitivity import packet_snr_db


def with_peak(plan: Plan, request: Request) -> Plan:
    """The plan with the limiter that the request asks for."""
    if request.peak is None:
        return plan
    from ..phy.tx.peak_choice import lowest_peak_db  # SciPy is slow to import

    lowest_db = math.ceil(100 * lowest_peak_db(plan)) / 100
    if request.peak == "auto":
        peak_db = max(min(_auto_peak_db(plan), request.max_pmepr_db), lowest_db)
    elif (peak_db := request.peak) < lowest_db:
        raise InputError(
            f"peak: {peak_db:g} dB is too low for this mask and code; the lowest that the limiter "
            f"can hold is {lowest_db:g} dB"
        )
    limited = replace(plan, peak_db=peak_db)
    if not request.within_max_pmepr(limited.pmepr_bound):
        raise InputError(
            f"max_pmepr: {request.max_pmepr_db:g} dB is below the peak of {peak_db:g} dB; the "
            f"lowest peak that the limiter can hold is {lowest_db:g} dB"
        )
    return limited


def has_auto_peak(plan: Plan) -> bool:
    """Whether the plan's peak is the one that ``peak: auto`` gives."""
    return plan.peak_db is not None and math.isclose(
        plan.peak_db, _auto_peak_db(plan), abs_tol=0.011
    )


def _auto_peak_db(plan: Plan) -> float:
    from ..phy.tx.peak_choice import best_peak_db

    return round(best_peak_db(plan, packet_snr_db(plan.code, plan.fec)), 2)
