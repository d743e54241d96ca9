import numpy as np
from numpy.typing import NDArray

from ..codes.base import Weights
from ..codes.spreading import Reals

class ReedMullerDecoder:
    def __init__(self, k: int, free: list[int]) -> None: ...
    def decode(
        self, matched: Reals, weights: Weights, noise: Reals, width: int
    ) -> NDArray[np.uint16]: ...
