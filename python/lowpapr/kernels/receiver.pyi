from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ..codes.base import Bits, Llrs, Weights, Words
from .fec import OuterCodec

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

class Subcarriers:
    def __init__(
        self,
        fft_len: int,
        band: ArrayLike,
        places: ArrayLike,
        groups: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
        /,
    ) -> None: ...

class Decider:
    def __init__(
        self,
        decide: Callable[[Words, Weights], tuple[Words, Bits]],
        chips: int,
        bits: int,
        longest_run: int,
        /,
    ) -> None: ...

class Demapper:
    def __init__(
        self,
        demap: Callable[[Words, Weights], Callable[[Llrs | None], Llrs]],
        chips: int,
        bits: int,
        /,
    ) -> None: ...

def golay_decider(m: int, order: int, width: int, words: int, /) -> Decider: ...
def qam_decider(order: int, length: int, spread: bool, words: int, soft: bool, /) -> Decider: ...
def qam_demapper(order: int, length: int, spread: bool, words: int, /) -> Demapper: ...

class Modulation:
    def __init__(
        self,
        subcarriers: Subcarriers,
        decider: Decider,
        demapper: Demapper | None,
        amplitude: float,
        find_amplitudes: bool,
        longest_absence: int,
        /,
    ) -> None: ...

class Mode:
    def __init__(
        self,
        modulation: Modulation,
        pilot_spacing: int,
        numerator: int,
        denominator: int,
        narrow: bool,
        /,
    ) -> None: ...

class Receiver:
    def __init__(
        self,
        preamble: Preamble,
        header: Modulation,
        header_symbols: int,
        description_symbols: int,
        mode: Callable[..., Mode | None],
        outer_code: Callable[[int, int], OuterCodec],
        threshold: float,
        occupied: int,
        threads: int,
        /,
    ) -> None: ...
    def push(self, samples: Words, bits: bool, chips: bool, /) -> tuple[list[Any], int, int]: ...
    def flush(self, bits: bool, chips: bool, /) -> tuple[list[Any], int, int]: ...
    def open_bursts(self) -> int: ...

def parse_header(bits: Bits, /) -> tuple[Any, Any, Any]: ...
def decode(demapper: Demapper, outer: OuterCodec, matched: Words, weights: Weights, /) -> Bits: ...
