"""The step that adds the outer code."""

from typing import Any

import numpy as np
import pmt

from ..errors import InputError
from ..phy.burst import burst_format
from ..profile.loader import load_plan
from ..runtime.messages import PACKET_LEN
from .base.frames import Frame, FrameBlock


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
            if bits.max() > 1:
                raise InputError("bits must be 0 or 1, one to an item; unpack bytes first")
            coded = self._format.protect(bits)
            others = ((pmt.intern(key), value) for key, value in tags.items())
            self._outbox.put(coded, [(PACKET_LEN, pmt.from_long(len(coded))), *others])
