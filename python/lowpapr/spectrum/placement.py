"""The plan of a profile that names its cubes, which are checked and need no search."""

import numpy as np

from ..codes.base import Code
from ..errors import InputError
from ..quantities import format_hz
from .cube import Cube
from .density import grid_hz
from .guards import ceiling
from .leakage import within_aclr
from .plan import Plan
from .plan_density import white_density
from .planner_v2 import PlannerV2
from .request import Request

_FIX = "remove 'placement' to plan afresh"


def placed_plan(request: Request) -> Plan:
    """The plan that puts the request's codewords on its cubes, if that keeps bound and mask."""
    try:
        return _as_given(request) if request.version == 1 else _by_rule(request)
    except _Misplaced as error:
        raise InputError(f"placement: {error}; {_FIX}") from None


class _Misplaced(Exception):
    """A fault that planning afresh would avoid."""


def _as_given(request: Request) -> Plan:
    codes, cubes = request.codes(), request.placement or ()
    if len(codes) > 1:
        raise _Misplaced("it needs a code with its family and size given")
    if not cubes or request.words not in (None, len(cubes)):
        raise _Misplaced(f"it has {len(cubes)} cubes, and needs one for each of words_per_symbol")
    code = codes[0][1]
    words = tuple(_carriers(cube, code) for cube in cubes)
    usable = request.mask.usable(request.sample_rate_hz / request.fft_len)
    if forbidden := set().union(*words).difference(usable):
        raise _Misplaced(f"the mask forbids subcarrier {min(forbidden)}")
    numerology = request.fft_len, request.cp_len, request.taper
    try:
        plan = Plan(request.sample_rate_hz, code, words, *numerology, request.mask)
    except InputError as error:
        raise _Misplaced(error) from None
    if not request.admits(plan.pmepr_bound):
        raise _Misplaced("its bound is above max_pmepr")
    if plan.mask.notches or plan.mask.limits:
        excess = white_density(plan) / ceiling(plan.mask, plan.sample_rate_hz, plan.fft_len, 0)
        if excess.max() > 1:
            where = format_hz(grid_hz(plan.sample_rate_hz, plan.fft_len)[excess.argmax()])
            excess_db = 10 * np.log10(excess.max())
            raise _Misplaced(f"its spectrum is {excess_db:.1f} dB above the mask at {where}")
    return within_aclr(plan)


def _by_rule(request: Request) -> Plan:
    plan = PlannerV2(request).best()
    if plan is None or tuple(plan.cubes) != request.placement:
        raise _Misplaced(
            "a version 2 receiver works the subcarriers out from the mask and the code, and would "
            "not look on these"
        )
    return plan


def _carriers(cube: Cube, code: Code) -> tuple[int, ...]:
    if tuple(len(level) + 1 for level in cube.levels) != code.radices:
        radix, m = code.radices[0], len(code.radices)
        each = "strides" if radix == 2 else f"lists of {radix - 1} offsets"
        raise _Misplaced(f"{code} needs {m} {each}")
    return cube.carriers
