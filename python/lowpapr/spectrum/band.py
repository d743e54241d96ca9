"""The subcarriers of a plan's bursts, and the other modes that fit on them."""

import functools
from dataclasses import replace
from fractions import Fraction

from ..codes.base import Code
from ..errors import InputError
from .band_rule import allowed_band
from .cube_rule import first_cubes
from .plan import MAX_WORDS, Plan


def band(plan: Plan) -> tuple[int, ...]:
    """The rising subcarriers that the plan's mask allows after guards, whatever its code."""
    return allowed_band(plan.mask, plan.sample_rate_hz, plan.fft_len, plan.cp_len, plan.taper)


def occupied_subcarriers(plan: Plan) -> list[int]:
    """Where a burst has power, rising. In version 2 the preamble fills the whole band."""
    return plan.used_carriers if plan.version == 1 else list(band(plan))


@functools.lru_cache(maxsize=64)
def plan_for(
    plan: Plan, code: Code, words: int, fec: Fraction | None, pilots: int | None = None
) -> Plan | None:
    """The version 2 plan of a mode on `plan`'s mask and numerology; None if the mode does not fit.

    It has no limiter. The mode may come from a header that lies, so the search is bounded.
    """
    if not 1 <= words <= MAX_WORDS:
        return None
    if not (carriers := first_cubes(band(plan), code, words).carriers):
        return None
    try:
        return replace(
            plan, code=code, carriers=carriers, version=2, fec=fec, peak_db=None, pilots=pilots
        )
    except InputError:
        return None
