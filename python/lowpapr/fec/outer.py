"""The outer code: 5G NR's LDPC codes, matched to any rate and interleaved over a whole packet.

docs/outer-code.md defines it. The construction is part of the air format.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Bits
from ..kernels.fec import OuterCodec
from .base_graphs import INFO_COLUMNS, MAX_LIFTING, edges, lifting_size

MIN_INFO_BITS, MAX_CODED_BITS = 40, 1 << 22
ITERATIONS = 50


class Decoded(NamedTuple):
    """What the decoder found.

    Attributes:
        bits: The best guess at the information bits, ``(info_bits,)``.
        converged: Whether every parity check holds. That is no proof, so a CRC must follow.
        posteriors: The coded bits' log-likelihood ratios in the order sent, ``(coded_bits,)``.
            Subtract the input to get extrinsic values. Empty unless they were asked for.
    """

    bits: Bits
    converged: bool
    posteriors: NDArray[np.float32]


class OuterCode:
    """The code for one size of packet. Threads may share it.

    >>> code = outer_code(40, 120)
    >>> bits = np.arange(40, dtype=np.uint8) % 2
    >>> llrs = 4 * (code.encode(bits).astype(np.float32) - 0.5)
    >>> llrs[:8] *= -1
    >>> decoded = code.decode(llrs)
    >>> decoded.converged, bool((decoded.bits == bits).all())
    (True, True)
    """

    def __init__(self, info_bits: int, coded_bits: int) -> None:
        if info_bits < MIN_INFO_BITS:
            raise ValueError(f"the outer code needs {MIN_INFO_BITS} bits or more, not {info_bits}")
        if not 10 * info_bits <= 9 * coded_bits <= 9 * MAX_CODED_BITS:
            raise ValueError(
                f"the outer code cannot send {info_bits} bits as {coded_bits}: its rate is at most "
                f"9/10, and its length at most {MAX_CODED_BITS}"
            )
        self.info_bits, self.coded_bits = info_bits, coded_bits
        graph, lifting, blocks = block_structure(info_bits, coded_bits)
        self.codec = OuterCodec(edges(graph, lifting), lifting, blocks, info_bits, coded_bits)

    def encode(self, bits: Bits) -> Bits:
        """Map ``(info_bits,)`` to ``(coded_bits,)``, in the order to send."""
        return self.codec.encode(bits)

    def decode(
        self, llrs: NDArray[np.float32], iterations: int = ITERATIONS, soft: bool = False
    ) -> Decoded:
        """Decode ``(coded_bits,)`` log-likelihood ratios, log P(1)/P(0).

        Their scale matters, as in any sum-product decoder. NaN counts as zero.

        Args:
            iterations: The most for each block. One stops sooner when it converges or stalls.
            soft: Whether to return posteriors.
        """
        return Decoded(*self.codec.decode(llrs, iterations, soft))


@functools.lru_cache(maxsize=16)
def outer_code(info_bits: int, coded_bits: int) -> OuterCode:
    """The code that sends `info_bits` bits as `coded_bits`, at any rate up to 9/10."""
    return OuterCode(info_bits, coded_bits)


def block_structure(info_bits: int, coded_bits: int) -> tuple[int, int, int]:
    """The base graph, the lifting size and the number of blocks.

    >>> block_structure(864, 3456), block_structure(8064, 16128)
    ((2, 88, 1), (1, 384, 1))
    """
    short = info_bits <= 3840 and 4 * info_bits <= 3 * coded_bits
    graph = 2 if short or 7 * info_bits <= 2 * coded_bits else 1
    columns = INFO_COLUMNS[graph]
    blocks = -(-info_bits // (columns * MAX_LIFTING))
    largest = -(-info_bits // blocks)
    if graph == 2 and largest <= 640:
        columns = 6 if largest <= 192 else 8 if largest <= 560 else 9
    return graph, lifting_size(largest, columns), blocks
