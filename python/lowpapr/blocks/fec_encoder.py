"""The step that adds the outer code."""

from typing import Any

import numpy as np

from ..phy.burst import burst_format
from ..profile.loader import load_plan
from .base.frames import Frame, FrameBlock, check_bits


class fec_encoder(FrameBlock):
    """Encodes each of the framer's frames with the profile's outer code, to whole symbols.

    Input and output have one bit in each byte, and the tags of a frame's first bit follow it.
    With a profile that has no outer code, frames pass unchanged.
    """

    def __init__(self, profile: Any = "default") -> None:
        super().__init__("fec_encoder", np.uint8, [np.uint8])
        self._format = burst_format(load_plan(profile))

    def _emit(self, frames: list[Frame]) -> None:
        for bits, tags in frames:
            check_bits(bits)
            self._pass_on(self._format.protect(bits), tags)
