"""Subcarriers to codewords."""

from typing import Any

import numpy as np

from ..phy.burst import burst_format
from ..profile.loader import load_plan
from ..runtime.ports import vector
from .base.mapping import MappingBlock


class mask_demapper(MappingBlock):
    """Takes each symbol's codewords off the profile's subcarriers, undoing `mask_mapper`.

    Args:
        channel_input: Adds a second input and output, which do the same for the channel's gains.
    """

    def __init__(self, profile: Any = "default", channel_input: bool = False) -> None:
        plan = load_plan(profile)
        burst = burst_format(plan)
        places = burst.subcarriers.carriers + plan.fft_len // 2
        super().__init__(
            "mask_demapper",
            lambda *ports: np.stack([burst.payload.words_of(each[:, places]) for each in ports]),
            vector(plan.fft_len),
            vector(plan.code.length),
            give=plan.words_per_symbol,
            inputs=1 + channel_input,
            outputs=1 + channel_input,
            code=plan.code,
        )
