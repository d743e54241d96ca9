import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.base import Bits, Weights, Words
from ..codes.lists import Metrics

class OffsetGolayCodec:
    def __init__(self, m: int, points: ArrayLike, offsets: ArrayLike) -> None: ...
    def encode(self, bits: Bits) -> Words: ...
    def list(
        self, matched: Words, weights: Weights, width: int, size: int, depth: float
    ) -> tuple[NDArray[np.uint64], Metrics]: ...
