"""Version 1: the code, its subcarriers and the taper are chosen together.

Stored profiles depend on every choice made here.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .cube_packing import CubeSearch
from .guards import MARGIN_DB, calm_taper, ceiling, guarded
from .leakage import within_aclr
from .plan import Plan
from .plan_density import payload_density, white_density
from .planner import TAPERS, Planner
from .request import Option, Request

# Guards are reckoned with all other subcarriers on. A cube that leaves some off may do with fewer,
# and a code whose subcarriers are correlated may need more.
_GUARD_SLACKS_DB = (3, 0, -3, -6, -12)


class PlannerV1(Planner):
    """Searches for compact cubes, and for the guards and the taper that each option needs."""

    def __init__(self, request: Request, search: CubeSearch | None = None) -> None:
        super().__init__(request, request.mask.usable(request.sample_rate_hz / request.fft_len))
        self.search = search or CubeSearch()
        self._ceiling = ceiling(request.mask, request.sample_rate_hz, request.fft_len, MARGIN_DB)
        self._guarded: dict[tuple[int, int], list[int]] = {}
        longest = request.fft_len - request.cp_len + request.taper
        longer = {request.fft_len * share // 128 for share in TAPERS}
        self._tapers = [request.taper, *sorted(t for t in longer if request.taper < t <= longest)]

    @property
    def proven(self) -> bool:
        return self.search.exhaustive and not self.lost_to_guards

    def varied(self, **changes: Any) -> Planner:
        return PlannerV1(replace(self.request, **changes), self.search)

    def _fit(self, option: Option) -> Plan | None:
        plan = self._fit_density(option)
        return plan and within_aclr(plan)

    def _fit_density(self, option: Option) -> Plan | None:
        """The plan with the shortest taper that guard subcarriers can bring within the mask."""
        plan = self._place(option, self.usable, self.request.taper)
        if plan is None or self._meets(plan):
            return plan
        last_resort = self._fit_guarded(option, self._tapers[-1], last_resort=True)
        if last_resort is None:
            self.lost_to_guards = True
            return None
        plans = (self._fit_guarded(option, taper) for taper in self._tapers)
        return next(filter(None, plans), last_resort)

    def _fit_guarded(self, option: Option, taper: int, last_resort: bool = False) -> Plan | None:
        """Only the last resort searches long, and takes subcarriers that ring at this taper."""
        for slack_db in _GUARD_SLACKS_DB:
            if (taper, slack_db) not in self._guarded:
                most = self._ceiling * 10 ** (slack_db / 10)
                kept = guarded(self.usable, most, self._prefix(taper), taper)
                self._guarded[taper, slack_db] = kept
            kept = self._guarded[taper, slack_db]
            if not last_resort:
                kept = [k for k in kept if calm_taper(k, self.request.fft_len) <= taper]
            plan = self._place(option, kept, taper, quick=not last_resort)
            if plan is None or self._meets(plan):
                return plan
        return None

    def _place(
        self, option: Option, carriers: list[int], taper: int, quick: bool = False
    ) -> Plan | None:
        cubes = self.search.place(carriers, option.shape, option.words, quick)
        if not cubes:
            return None
        request, words = self.request, tuple(cube.carriers for cube in cubes)
        return Plan(
            request.sample_rate_hz,
            option.code,
            words,
            request.fft_len,
            self._prefix(taper),
            taper,
            request.mask,
        )

    def _prefix(self, taper: int) -> int:
        """The prefix that leaves the channel as many samples as the request does."""
        return self.request.cp_len - self.request.taper + taper

    def _meets(self, plan: Plan) -> bool:
        return bool(np.isinf(self._ceiling).all()) or all(
            (density(plan) <= self._ceiling).all() for density in (white_density, payload_density)
        )
