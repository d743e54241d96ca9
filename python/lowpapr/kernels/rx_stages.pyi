from typing import Any

from numpy.typing import ArrayLike, NDArray

from ..codes.base import Bits, Weights, Words
from .receiver import Decider, Preamble, Subcarriers

def clean(
    preamble: Preamble, occupied: int, samples: ArrayLike, piece: int, /
) -> tuple[Words, int]: ...

class Detector:
    def __init__(self, preamble: Preamble, threshold: float) -> None: ...
    def scan(self, samples: ArrayLike, start: int, /) -> list[tuple[int, float, float]]: ...

class BurstFinder:
    def __init__(self, preamble: Preamble, threshold: float) -> None: ...
    def reach(self) -> int: ...
    def oldest(self) -> int: ...
    def candidates(self) -> int: ...
    def scan(self, samples: ArrayLike, start: int, /) -> list[tuple[int, int, float]]: ...

def fit_preamble(
    band: Subcarriers, gains: Words, /
) -> tuple[float, float, float, float] | None: ...
def demodulate(
    preamble: Preamble,
    subcarriers: Subcarriers,
    samples: ArrayLike,
    offset: float,
    drift: float,
    symbols: int,
    /,
) -> Words: ...
def learn(
    subcarriers: Subcarriers, values: Words, information: ArrayLike, /
) -> tuple[NDArray[Any], float, float, float, float]: ...
def weigh_dynamics(
    values: Words, information: ArrayLike, powers: ArrayLike, /
) -> list[tuple[float, float, float]]: ...
def smooth(
    values: Words, information: ArrayLike, powers: ArrayLike, doppler: float, phase_noise: float, /
) -> tuple[Words, NDArray[Any]]: ...
def measure(
    subcarriers: Subcarriers,
    chips: Words,
    sent: Words,
    variances: Weights | None,
    taps: Words,
    variance: float,
    noise: float,
    /,
) -> tuple[Words, NDArray[Any], Words, Weights, Weights]: ...
def decide(
    decider: Decider, matched: Words, weights: Weights, /
) -> tuple[Words, Weights, Bits]: ...
