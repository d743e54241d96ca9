"""The steps' results, and the levels at which they meet the user's limits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .figures import Figures
from .schedule import Step

Record = dict[str, Any]  # a step, as it stands in the JSON and the CSV

_FLOOR_DOUBT_DB = 1  # in the receiver's noise, which the gaps of a few bursts give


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

    def broken_by(self, step: Record) -> list[str]:
        """The names of the figures that do not meet them."""
        checks = {
            "loss": (step["loss"], self.max_loss, 1),
            "evm_db": (step["evm_db"], self.max_evm_db, 1),
            "added_evm_db": (step["added_evm_db"], self.max_added_evm_db, 1),
            "aclr_db": (_proven_aclr_db(step), self.min_aclr_db, -1),
        }
        return [
            name
            for name, (value, limit, sign) in checks.items()
            if limit is not None and not sign * value <= sign * limit
        ]


def _proven_aclr_db(step: Record) -> float:
    """Where the ACLR is the receiver's noise, only the leakage that surely stands above it."""
    if not step["aclr_is_noise"]:
        return step["aclr_db"]
    leakage = 10 ** (-step["aclr_db"] / 10) - 10 ** ((_FLOOR_DOUBT_DB - step["aclr_floor_db"]) / 10)
    return -10 * math.log10(leakage) if leakage > 0 else math.inf


def record(result: Result, limits: Limits) -> Record:
    figures = result.figures or Figures()
    step = {
        "profile": result.step.profile,
        "level_dbfs": result.step.level_dbfs,
        "packets_sent": result.packets_sent,
        "packets_ok": result.packets_ok,
        "loss": result.loss,
        **figures._asdict(),
        "aclr_is_noise": figures.aclr_is_noise,
        "predistorted": result.step.predistorted,
        "saturated": result.step.saturated,
        "missed": result.figures is None,
        "interrupted": result.interrupted,
    }
    return step | {"meets_limits": not limits.broken_by(step)}


def by_profile(steps: Sequence[Record]) -> dict[str, list[Record]]:
    """Each profile's steps, by rising level."""
    groups: dict[str, list[Record]] = {step["profile"]: [] for step in steps}
    for step in sorted(steps, key=lambda step: step["level_dbfs"]):
        groups[step["profile"]].append(step)
    return groups


def highest_steps(steps: Sequence[Record], limits: Limits) -> dict[str, Record | None]:
    """For each profile, the step of the highest level that meets the limits."""
    return {
        profile: next((x for x in reversed(own) if not limits.broken_by(x)), None)
        for profile, own in by_profile(steps).items()
    }
