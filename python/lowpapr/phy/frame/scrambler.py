"""The pseudo-random sequence that whitens every frame."""

import functools

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Bits

PERIOD = 2**15 - 1


def scrambler(start: int, count: int) -> Bits:
    """Bits of the sequence s[n] = s[n−14] ⊕ s[n−15]."""
    table = _two_periods()
    if start + count <= len(table):
        return table[start : start + count]
    return np.resize(table[start : start + PERIOD], count)


@functools.lru_cache(maxsize=8)
def scrambler_signs(count: int) -> NDArray[np.float32]:
    """The sequence from its start, with 0 as +1 and 1 as −1. Callers share the array."""
    return 1 - 2 * scrambler(0, count).astype(np.float32)


def scramble(data: bytes, start: int, count: int) -> Bits:
    """The bits of `data`, padded with zeros to `count`, XORed with the sequence from `start`."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count)
    bits ^= scrambler(start, count)
    return bits


def unscramble(bits: Bits, start: int, count: int) -> bytes:
    return np.packbits(bits[:count] ^ scrambler(start, count)).tobytes()


@functools.cache
def _two_periods() -> Bits:
    bits = [int(bit) for bit in "100101010000000"]
    for _ in range(PERIOD - len(bits)):
        bits.append(bits[-14] ^ bits[-15])
    return np.tile(np.array(bits, np.uint8), 2)
