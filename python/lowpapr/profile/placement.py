"""The key ``placement`` of a resolved profile, which is checked and needs no search."""

import itertools
from typing import Any

import numpy as np

from ..codes.base import Code
from ..errors import InputError
from ..quantities import format_hz
from ..spectrum.cube import Cube
from ..spectrum.density import grid_hz, white_density
from ..spectrum.guards import ceiling
from ..spectrum.plan import Plan
from ..spectrum.request import MAX_WORDS, Request
from .schema import at, integer, listed, section

_CURE = "remove 'placement' to plan afresh"


def placed_plan(request: Request, placement: Any) -> Plan:
    """The plan that puts the request's words on these cubes, if that keeps bound and mask."""
    codes = request.codes()
    if len(codes) > 1:
        raise InputError(f"placement: it needs a code with its family and size given; {_CURE}")
    code, words = codes[0][1], []
    with at("placement"):
        entries = listed(placement, "[{origin: -16, strides: [1, 2, 4, 8, 17]}]", MAX_WORDS)
        if not entries or request.words not in (None, len(entries)):
            raise InputError(
                f"it has {len(entries)} cubes, and needs one for each of words_per_symbol; {_CURE}"
            )
    for index, entry in enumerate(entries):
        with at(f"placement[{index}]"):
            words.append(_cube(entry, code, request.fft_len).carriers)
    plan = Plan(
        request.sample_rate_hz,
        code,
        tuple(words),
        request.fft_len,
        request.cp_len,
        request.taper,
        request.mask,
    )
    if fault := _fault(plan, request):
        raise InputError(f"placement: {fault}; {_CURE}")
    return plan


def _cube(entry: Any, code: Code, fft_len: int) -> Cube:
    given = section(entry, ("origin", "strides"))
    origin = integer("origin", given.get("origin"), -fft_len, fft_len)
    strides = listed(given.get("strides"), "strides: [1, 2, 4, 8, 17]")
    levels = [stride if isinstance(stride, list) else [stride] for stride in strides]
    if tuple(len(level) + 1 for level in levels) != code.radices:
        radix, m = code.radices[0], len(code.radices)
        each = "strides" if radix == 2 else f"lists of {radix - 1} offsets"
        raise InputError(f"{code} needs {m} {each}; {_CURE}")
    return Cube(
        origin,
        tuple(tuple(integer("a stride", d, -fft_len, fft_len) for d in level) for level in levels),
    )


def _fault(plan: Plan, request: Request) -> str | None:
    used = plan.used_carriers
    for low, high in itertools.pairwise(used):
        if low == high:
            return f"two chips share carrier {low}, which breaks the bound"
    if forbidden := set(used).difference(plan.mask.usable(plan.spacing_hz)):
        return f"the mask forbids carrier {min(forbidden)}"
    if not request.admits(plan.pmepr_bound):
        return "its bound is above max_pmepr"
    if plan.mask.notches or plan.mask.limits:
        excess = white_density(plan) / ceiling(plan.mask, plan.sample_rate_hz, plan.fft_len, 0)
        if excess.max() > 1:
            where = format_hz(grid_hz(plan.sample_rate_hz, plan.fft_len)[excess.argmax()])
            return f"its spectrum is {10 * np.log10(excess.max()):.1f} dB above the mask at {where}"
    return None
