import numpy as np
from numpy.typing import ArrayLike, NDArray

class Limiter:
    def __init__(self, carriers: ArrayLike, ceiling: ArrayLike) -> None: ...
    def peaks(self, chips: NDArray[np.complex64]) -> NDArray[np.float32]: ...
    def limit(
        self, chips: NDArray[np.complex64], gain: float, rounds: int
    ) -> NDArray[np.complex64]: ...

def modulate(
    fft_len: int,
    cp_len: int,
    rise: ArrayLike,
    chips: list[NDArray[np.complex64]],
    bins: list[NDArray[np.int64]],
    layout: NDArray[np.uint8],
    gain: float,
) -> NDArray[np.complex64]: ...
