import enum
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Chips = NDArray[np.complex64]
_Weights = NDArray[np.float32]

class Progress(enum.Enum):
    WAITING = 0
    DONE = 1
    LOST = 2

class Decider:
    def __init__(
        self,
        decide: Callable[[_Chips, _Weights], tuple[_Chips, NDArray[np.uint8]]],
        chips: int,
        bits: int,
        longest_run: int,
        phase_tolerance: float,
        /,
    ) -> None: ...

def golay_decider(m: int, order: int, width: int, words: int, /) -> Decider: ...
def qam_decider(order: int, length: int, spread: bool, words: int, soft: bool, /) -> Decider: ...
def advance_all(readers: list[BurstReader], /) -> list[Progress]: ...
def smooth(
    times: ArrayLike,
    values: ArrayLike,
    information: ArrayLike,
    walks: ArrayLike,
    rate_variance: float,
    /,
) -> NDArray[np.float64]: ...

class BurstModel:
    def __init__(
        self,
        fft_len: int,
        cp_len: int,
        band: ArrayLike,
        preamble: _Chips,
        periods: int,
        distortion: float,
        empty: ArrayLike,
        basis: _Chips,
        variances: ArrayLike,
        remainder: float,
        /,
    ) -> None: ...

class BurstPart:
    def __init__(
        self,
        model: BurstModel,
        places: ArrayLike,
        decider: Decider,
        gain: float,
        find_gain: bool,
        steady_energy: bool,
        least_explained: float,
        patience: int,
        /,
    ) -> None: ...

class BurstReader:
    def __init__(self, model: BurstModel, offset: float, keep: bool) -> None: ...
    def feed(self, samples: _Chips, /) -> None: ...
    def holds(self, count: int, /) -> bool: ...
    def train(self, header: int, deviations: float, /) -> bool: ...
    def interfered(self) -> bool: ...
    def preamble_samples(self) -> _Chips: ...
    def cancel(self, references: ArrayLike, weights: _Chips, /) -> None: ...
    def peek(self, count: int, /) -> tuple[_Chips, _Weights]: ...
    def learn(self, sent: _Chips, /) -> None: ...
    def begin(self, part: BurstPart, count: int, after: Any, signs: Any, /) -> None: ...
    def advance(self) -> Progress: ...
    def bits(self) -> NDArray[np.uint8]: ...
    def refine(self, sent: _Chips | None, /) -> tuple[_Chips, _Weights]: ...
    def channel(self) -> _Chips: ...
    def snr(self) -> float: ...
    def offset(self) -> float: ...
