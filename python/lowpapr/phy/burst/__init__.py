"""The symbols of a burst, a file for each frame version: which there are, and what they hold."""

from ...spectrum.plan import Plan
from .base import BurstFormat
from .v1 import BurstV1
from .v2 import BurstV2


def burst_format(plan: Plan) -> BurstFormat:
    """The format of the plan's frame version."""
    return BurstV1(plan) if plan.version == 1 else BurstV2(plan)
