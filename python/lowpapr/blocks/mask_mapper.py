"""Words to carriers."""

from typing import Any

import numpy as np

from ..phy.burst import burst_format
from ..profile.loader import load_plan
from ..runtime.mapping import MappingBlock, vector


class mask_mapper(MappingBlock):
    """Puts each symbol's words on the profile's carriers, in a vector with DC in the middle."""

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
        )
