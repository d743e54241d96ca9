import numpy as np
from numpy.typing import ArrayLike, NDArray

class Preamble:
    def __init__(
        self,
        fft_len: int,
        length: int,
        cp_len: int,
        taper: int,
        subcarriers: ArrayLike,
        chips: ArrayLike,
        /,
    ) -> None: ...

class Detector:
    def __init__(self, preamble: Preamble, threshold: float) -> None: ...
    def scan(self, samples: ArrayLike, start: int, /) -> list[tuple[int, float, float]]: ...

class ToneCanceller:
    def clean(
        self, samples: ArrayLike, start: int, first: int, count: int, /
    ) -> NDArray[np.complex64]: ...

class BurstFinder:
    def __init__(self, preamble: Preamble, threshold: float) -> None: ...
    def reach(self) -> int: ...
    def oldest(self) -> int: ...
    def candidates(self) -> int: ...
    def scan(
        self, samples: ArrayLike, start: int, /
    ) -> list[tuple[int, int, float, ToneCanceller | None]]: ...

def copy_finite(samples: ArrayLike, target: NDArray[np.complex64]) -> None: ...
