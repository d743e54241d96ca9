"""A burst's symbols to a packet, a file for each frame version."""

from ...spectrum.plan import Plan
from .base import FrameDecoder
from .v1 import DecoderV1
from .v2 import DecoderV2


def frame_decoder(plan: Plan) -> FrameDecoder:
    """The decoder of the plan's frame version."""
    return DecoderV1(plan) if plan.version == 1 else DecoderV2(plan)
