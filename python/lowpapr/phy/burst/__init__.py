"""The symbols of a burst, a file for each frame version: which there are, and what they hold."""

from ...spectrum.plan import Plan
from .base import BurstFormat
from .v1 import BurstV1


def burst_format(plan: Plan) -> BurstFormat:
    """The format of the plan's frame version."""
    if plan.version == 1:
        return BurstV1(plan)
    from .v2 import BurstV2

    return BurstV2(plan)
