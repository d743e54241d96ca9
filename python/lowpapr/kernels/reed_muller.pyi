from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Weights
from ..codes.lists import Metrics
from ..codes.spreading import Reals

class ReedMullerDecoder:
    def __init__(self, k: int, free: Sequence[int]) -> None: ...
    def list(
        self, matched: Reals, weights: Weights, noise: Reals, width: int, size: int, depth: float
    ) -> tuple[NDArray[np.uint16], Metrics]: ...
