"""A request's best plan, with what else would serve, or why nothing fits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..codes.base import Code
from ..errors import InputError
from ..quantities import format_hz
from .placement import placed_plan
from .plan import Plan
from .planner import Planner
from .planner_v1 import PlannerV1
from .planner_v2 import PlannerV2
from .request import Request

_DEPTH_STEP_DB = 5


@dataclass(frozen=True)
class Survey:
    """A request's plan among the others that fit.

    Attributes:
        proven_best: No size of the code, or with ``code: auto`` no code, carries more bits.
        runners_up: With ``code: auto``, the best plan of each other kind of code.
        larger: A plan with more bits from the same code in another size, if the request fixed it.
    """

    request: Request
    plan: Plan
    proven_best: bool
    runners_up: list[Plan]
    larger: Plan | None


def best_plan(request: Request) -> Plan:
    """The request's plan, before any limiter is set. The error says what would fit instead."""
    return _best(_planner(request))


def survey(request: Request) -> Survey:
    """Plan a request, and look for alternatives."""
    planner = _planner(request)
    plan = _best(planner)
    if request.code is None:
        return Survey(request, plan, planner.proven, list(planner.plans())[1:], None)
    resized = planner.resized()
    larger = resized.best()
    if larger and larger.bits_per_symbol > plan.bits_per_symbol:
        return Survey(request, plan, False, [], larger)
    return Survey(request, plan, resized.proven, [], None)


def code_text(code: Code) -> str:
    """A code as a profile writes it."""
    pairs = {"family": code.family, **code.parameters}
    return "{" + ", ".join(f"{key}: {value}" for key, value in pairs.items()) + "}"


def _planner(request: Request) -> Planner:
    return PlannerV1(request) if request.version == 1 else PlannerV2(request)


def _best(planner: Planner) -> Plan:
    if planner.request.placement is not None:
        return placed_plan(planner.request)
    if plan := planner.best():
        return plan
    raise InputError(_explain_failure(planner))


def _explain_failure(planner: Planner) -> str:
    """Why a planner found nothing, and the changes to the profile that would give a plan."""
    request, words = planner.request, planner.request.words or 1
    codes = [code for _, code in planner.sized.codes()]
    what = str(codes[0]) if len(codes) == 1 else "the smallest code that the profile allows"
    what += f", {words} codewords a symbol," if words > 1 else ""
    bound = words * min(code.pmepr_bound for code in codes)
    if not request.admits(bound):
        return (
            f"max_pmepr: {request.max_pmepr_db:g} dB is too low, since {what} reaches "
            f"{10 * math.log10(bound):.2f} dB: raise it, or change the code or words_per_symbol"
        )
    chips = words * min(math.prod(code.radices) for code in codes)
    if len(planner.usable) < chips:
        cause = f"it needs {chips} subcarriers, and the mask leaves {len(planner.usable)}"
    elif planner.leaks:
        cause = "its codewords leak more than the mask allows"
    elif planner.lost_to_guards:
        cause = "too few subcarriers are left beside the guards that the notches and limits need"
    elif planner.proven:
        cause = f"the mask's {len(planner.usable)} subcarriers hold no such cubes"
    else:
        cause = "the search ran out of steps before it found such cubes"
    fixes = "; or ".join(_fixes(planner, chips))
    return f"mask: {what} does not fit: {cause}. What would fit: {fixes}"


def _fixes(planner: Planner, chips: int) -> Iterator[str]:
    request, mask = planner.request, planner.request.mask
    if plan := planner.resized().best():
        yield f"code: {code_text(plan.code)}, with {plan.bits_per_symbol} bits a symbol"
    if request.words not in (1, None) and (plan := planner.varied(words=None).best()):
        yield f"words_per_symbol: {plan.words_per_symbol}"
    if plan := planner.retapered():
        yield f"ofdm.cp_len: {plan.cp_len} with ofdm.taper: {plan.taper}"
    if planner.lost_to_guards and (depth_db := _deepest_notch(planner)):
        yield f"notches at most {depth_db} dB deep"
    if mask.limits and not planner.usable:
        reach = format_hz(max(abs(hz) for hz, _ in mask.limits))
        yield f"limits that are 0 dBr over the subcarriers (these reach to {reach})"
    half = (chips + 1) // 2
    if mask.notches or mask.limits:
        yield "a mask with more subcarriers clear of its notches and limits"
    else:
        fft_len = 1 << (4 * half - 1).bit_length()
        larger = f" with ofdm.fft_len: {fft_len}" if fft_len > request.fft_len else ""
        yield f"a longer run of subcarriers, such as mask.carriers: [[{-half}, {half - 1}]]{larger}"


def _deepest_notch(planner: Planner) -> int | None:
    """The greatest depth to which all notches could be cut back, found by bisection."""
    mask = planner.request.mask
    deepest_db = max((notch.depth_db for notch in mask.notches), default=0)
    fits, fails = 0, math.ceil(deepest_db / _DEPTH_STEP_DB)
    while fails - fits > 1:
        steps = (fits + fails) // 2
        notches = tuple(
            replace(notch, depth_db=min(notch.depth_db, steps * _DEPTH_STEP_DB))
            for notch in mask.notches
        )
        if planner.varied(mask=replace(mask, notches=notches)).best():
            fits = steps
        else:
            fails = steps
    return fits * _DEPTH_STEP_DB or None
