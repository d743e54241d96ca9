"""The steps' results, and the levels at which they meet the user's limits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .figures import Figures
from .schedule import Step


class Result(NamedTuple):
    """What was heard of a step.

    Attributes:
        figures: None if the step was missed: neither of its announcements was heard.
        interrupted: Whether the stream ended within it, or lost or gained samples there.
    """

    step: Step
    packets_sent: int
    packets_ok: int = 0
    figures: Figures | None = None
    interrupted: bool = False

    @property
    def loss(self) -> float:
        """The share of its packets that did not pass their CRC."""
        if self.figures is None:
            return math.nan
        return (self.packets_sent - self.packets_ok) / self.packets_sent


class Limits(NamedTuple):
    """What a step must meet. None is no limit, and a figure that was not measured meets none."""

    max_loss: float = 0.01
    max_evm_db: float | None = None
    max_added_evm_db: float | None = None
    min_aclr_db: float | None = None

    def broken_by(self, result: Result) -> list[str]:
        """The names of the figures that do not meet them."""
        figures = result.figures or Figures()
        checks = {
            "loss": (result.loss, self.max_loss, 1),
            "evm_db": (figures.evm_db, self.max_evm_db, 1),
            "added_evm_db": (figures.added_evm_db, self.max_added_evm_db, 1),
            "aclr_db": (figures.aclr_db, self.min_aclr_db, -1),
        }
        return [
            name
            for name, (value, limit, sign) in checks.items()
            if limit is not None and not sign * value <= sign * limit
        ]


def record(result: Result, limits: Limits) -> dict[str, Any]:
    """A step as it stands in the JSON and the CSV."""
    return {
        "profile": result.step.profile,
        "level_dbfs": result.step.level_dbfs,
        "packets_sent": result.packets_sent,
        "packets_ok": result.packets_ok,
        "loss": result.loss,
        **(result.figures or Figures())._asdict(),
        "saturated": result.step.saturated,
        "missed": result.figures is None,
        "interrupted": result.interrupted,
        "meets_limits": not limits.broken_by(result),
    }


def by_profile(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Each profile's steps, by rising level."""
    groups: dict[str, list[Result]] = {result.step.profile: [] for result in results}
    for result in sorted(results, key=lambda result: result.step.level_dbfs):
        groups[result.step.profile].append(result)
    return groups


def highest_steps(results: Sequence[Result], limits: Limits) -> dict[str, Result | None]:
    """For each profile, the step of the highest level that meets the limits."""
    return {
        profile: next((x for x in reversed(steps) if not limits.broken_by(x)), None)
        for profile, steps in by_profile(results).items()
    }
