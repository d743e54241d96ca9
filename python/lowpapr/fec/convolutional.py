"""The frame header's code: tail-biting and convolutional, of constraint length 7 and rate 1/4.

docs/outer-code.md defines it. The construction is part of the air format.

>>> bits = np.arange(40, dtype=np.uint8) % 2
>>> llrs = encode(bits, 128).astype(np.float32) - 0.5
>>> llrs[:8] *= -1
>>> bool((decode(llrs, 40) == bits).all())
True
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Bits
from ..kernels.fec import TailBitingCodec

_codec = functools.lru_cache(maxsize=16)(TailBitingCodec)


def encode(bits: Bits, coded_bits: int) -> Bits:
    """Encode 8 to 1,024 bits, punctured or repeated to any length from twice their number."""
    return _codec(len(bits), coded_bits).encode(bits)


def decode(llrs: NDArray[np.float32], info_bits: int) -> Bits:
    """The most likely message, given log P(1)/P(0) of each coded bit. NaN counts as zero."""
    return _codec(info_bits, len(llrs)).decode(llrs)
