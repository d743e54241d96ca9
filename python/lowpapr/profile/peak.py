"""The key ``peak``: the last step from a profile to its plan, since it needs the limiter itself."""

from dataclasses import replace

from ..errors import InputError
from ..phy.tx.peak_choice import lowest_peak_db
from ..spectrum.plan import Plan
from ..spectrum.request import Request
from .link_budget import auto_peak_db


def with_peak(plan: Plan, request: Request) -> Plan:
    """The plan with the limiter that the request asks for."""
    if request.peak is None:
        return plan
    lowest_db = lowest_peak_db(plan)
    lowest = f"the lowest peak that the limiter can hold on this mask is {lowest_db:g} dB"
    if request.peak == "auto":
        peak_db = max(min(auto_peak_db(plan), request.max_pmepr_db), lowest_db)
    elif (peak_db := request.peak) < lowest_db:
        raise InputError(f"peak: {peak_db:g} dB is too low: {lowest}")
    limited = replace(plan, peak_db=peak_db)
    if not request.within_max_pmepr(limited.pmepr_bound):
        raise InputError(
            f"max_pmepr: {request.max_pmepr_db:g} dB is below the peak of {peak_db:g} dB; {lowest}"
        )
    return limited
