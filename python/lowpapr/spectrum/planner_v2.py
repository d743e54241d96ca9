"""Version 2: the mask alone sets the taper and the band, and each code is then placed by rule."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from .band_rule import allowed_band, rings
from .cube import Cube
from .cube_enumeration import Steps
from .cube_rule import SEARCH_STEPS, first_cubes
from .guards import ceiling
from .leakage import lengthened, plan_aclr_db, white_aclr_db
from .plan import MIN_CHIPS, Plan
from .plan_density import payload_density
from .planner import TAPERS, Planner
from .request import BAND_FAMILIES, Option, Request

# The tapers, in samples, that subcarriers near the edge of the sampled band need at any fft_len.
_EDGE_TAPERS = (8, 12, 16)
# Once so many searches have given up, the planner turns to quick ones, so that it ends in seconds.
_LONG_SEARCHES = 10
_QUICK_STEPS = SEARCH_STEPS // 20
# Enough to lay a sparse set's own zeros, which takes no search.
_STEPS_A_WORD = 150
# The band leaves uncorrelated subcarriers 3 dB of margin. A code may use up 2 dB of it.
_PAYLOAD_MARGIN_DB = 1.0


class PlannerV2(Planner):
    """Chooses the prefix and taper first, so that every mode on a mask has the same ones."""

    def __init__(self, request: Request, long_searches: Steps | None = None) -> None:
        self._cp_len, self._taper = prefix_and_taper(request)
        self._band = _band(request, self._cp_len, self._taper)
        super().__init__(request, list(self._band))
        self._long_searches = long_searches or Steps(_LONG_SEARCHES)
        self._gave_up = False
        self._blocked: set[object] = set()
        self.lost_to_guards = bool(request.mask.notches or request.mask.limits)
        given = dict(request.code or ())
        if request.family in BAND_FAMILIES and not given.keys() & {"m", "length"}:
            words = request.words or 1
            given["length"] = max(len(self._band) // words, MIN_CHIPS)
            self.sized = replace(request, code=tuple(given.items()), words=words)

    @property
    def proven(self) -> bool:
        return not (self._gave_up or self.leaks)

    def varied(self, **changes: Any) -> Planner:
        return PlannerV2(replace(self.request, **changes), self._long_searches)

    def retapered(self) -> Plan | None:
        free = replace(self.request, longest_taper=self.request.fft_len // 2, fixed_prefix=False)
        plans = (
            self.varied(cp_len=cp_len, taper=taper, longest_taper=0).best()
            for cp_len, taper in _choices(free)
            if taper > self._taper
            and (free.mask.aclr_db or len(_band(free, cp_len, taper)) > len(self._band))
        )
        return next(filter(None, plans), None)

    def _fit(self, option: Option) -> Plan | None:
        if not (carriers := self._place(option)):
            return None
        request = self.request
        rate_hz, fft_len, mask = request.sample_rate_hz, request.fft_len, request.mask
        numerology = fft_len, self._cp_len, self._taper
        plan = Plan(
            rate_hz, option.code, carriers, *numerology, mask, 2, request.fec, pilots=request.pilots
        )
        if (mask.notches or mask.limits) and option.code.family not in BAND_FAMILIES:
            most = ceiling(mask, rate_hz, fft_len, _PAYLOAD_MARGIN_DB)
            if (payload_density(plan) > most).any():
                self.leaks = True
                return None
        if mask.aclr_db and plan_aclr_db(plan) < mask.aclr_db:
            self.leaks = True
            return None
        return plan

    def _place(self, option: Option) -> tuple[tuple[int, ...], ...] | None:
        code, words, strides = option.code, option.words, option.shape.strides
        if strides:
            carriers = first_cubes(self._band, code, words, _STEPS_A_WORD * words).carriers
            own = all(Cube.of(w, code.radices).strides == list(strides) for w in carriers or ())
            return carriers if own else None
        if (option.shape, words) in self._blocked:
            return None
        steps = SEARCH_STEPS if self._long_searches.left > 0 else _QUICK_STEPS
        found = first_cubes(self._band, code, words, steps)
        if found.gave_up:
            self._gave_up = True
            self._long_searches.left -= 1
            self._blocked.add((option.shape, words))
        return found.carriers


def prefix_and_taper(request: Request) -> tuple[int, int]:
    """The choice with most subcarriers a second, among those with a taper that is long enough.

    That is one with which no subcarrier of the mask rings, or failing that none of the band. Both
    then grow until the band meets the mask's ACLR.
    """
    usable = request.mask.usable(request.sample_rate_hz / request.fft_len)

    def merit(choice: tuple[int, int]) -> tuple[int, Fraction]:
        taper, band = choice[1], _band(request, *choice)
        if not band:
            return -1, Fraction(0)
        smooth = sum(not rings(max(ks, key=abs), request.fft_len, taper) for ks in (usable, band))
        duration = request.fft_len + request.cp_len - request.taper + taper
        return smooth, Fraction(len(band), duration) if smooth else Fraction(taper)

    def aclr_db(cp_len: int, taper: int) -> float:
        band = _band(request, cp_len, taper)
        return white_aclr_db(band, request.fft_len, cp_len, taper) if band else math.inf

    best = max(_choices(request), key=merit)
    limit_db = request.mask.aclr_db
    return lengthened(aclr_db, limit_db, request.fft_len, *best) if limit_db else best


def _choices(request: Request) -> Iterator[tuple[int, int]]:
    """The prefixes and tapers that the request allows, shortest first."""
    yield request.cp_len, request.taper
    for taper in sorted({*_EDGE_TAPERS, *(request.fft_len * share // 128 for share in TAPERS)}):
        if request.taper < taper <= request.longest_taper:
            added = 0 if request.fixed_prefix else taper - request.taper
            yield min(request.cp_len + added, request.fft_len), taper


def _band(request: Request, cp_len: int, taper: int) -> tuple[int, ...]:
    return allowed_band(request.mask, request.sample_rate_hz, request.fft_len, cp_len, taper)
