"""The step that decodes the outer code."""

from typing import Any

import numpy as np

from ..fec.outer import outer_code
from .base.frames import Frame
from .base.received_frames import ReceivedFrameBlock


class fec_decoder(ReceivedFrameBlock):
    """Takes a frame's log-likelihood ratios, log P(1)/P(0), and gives its bits, one in each byte.

    It undoes `fec_encoder`, and the tags of a frame's first item follow it. The ratios' scale
    matters. With a profile that has no outer code, each bit is the sign of its ratio.
    """

    def __init__(self, profile: Any = "default") -> None:
        super().__init__("fec_decoder", profile, np.float32, [np.uint8])

    def _emit(self, frames: list[Frame]) -> None:
        for llrs, tags in frames:
            if self._format.plan.fec:
                bits = outer_code(self._body_bits(tags), len(llrs)).decode(llrs).bits
            else:
                bits = (llrs > 0).view(np.uint8)
            self._pass_on(bits, tags)
