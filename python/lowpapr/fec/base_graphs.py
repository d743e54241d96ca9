"""The two LDPC base graphs of 3GPP TS 38.212, section 5.3.2, and their lifting sizes."""

import functools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

INFO_COLUMNS = {1: 22, 2: 10}
MAX_LIFTING = 384
# Each lifting size, in rising order, with the set of shifts that it uses.
_SHIFT_SETS = dict(
    sorted(
        (base << doublings, index)
        for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for doublings in range(8)
        if base << doublings <= MAX_LIFTING
    )
)


def lifting_size(bits: int, columns: int) -> int:
    """The smallest lifting size at which so many columns hold `bits` bits.

    >>> lifting_size(864, 10)
    88
    """
    return next(size for size in _SHIFT_SETS if size * columns >= bits)


def edges(graph: int, lifting: int) -> NDArray[np.int32]:
    """The row, column and shift of each edge of base graph 1 or 2: ``(edges, 3)``."""
    table = _table(graph)
    return np.column_stack([table[:, :2], table[:, 2 + _SHIFT_SETS[lifting]] % lifting])


@functools.cache
def _table(graph: int) -> NDArray[np.int32]:
    path = Path(__file__).with_name(f"base_graph_{graph}.csv")
    return np.loadtxt(path, np.int32, delimiter=",", skiprows=1)
