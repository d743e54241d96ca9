"""Codewords to subcarriers."""

from typing import Any

import numpy as np

from ..phy.burst import burst_format
from ..profile.loader import load_plan
from ..runtime.companion import check_encoder
from ..runtime.ports import vector
from .base.mapping import MappingBlock


class mask_mapper(MappingBlock):
    """Puts each symbol's codewords on the profile's subcarriers, with DC in the middle."""

    _check_encoder_in_grc = staticmethod(check_encoder)

    def __init__(self, profile: Any = "default") -> None:
        plan = load_plan(profile)
        burst = burst_format(plan)
        super().__init__(
            "mask_mapper",
            lambda words: np.fft.fftshift(
                burst.subcarriers.spectra(burst.payload.chips_of(words)), axes=1
            ),
            vector(plan.code.length),
            vector(plan.fft_len),
            take=plan.words_per_symbol,
            code=plan.code,
        )
