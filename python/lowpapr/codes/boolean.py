"""Generalised Boolean functions as tables of values. x_0 is the least significant index bit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .base import Words


def variables(m: int) -> NDArray[np.int64]:
    """The table ``(m, 2**m)`` whose row k is x_k."""
    return (np.arange(2**m) >> np.arange(m)[:, None]) & 1


def path_form(x: NDArray[np.int64], path: Sequence[int]) -> NDArray[np.int64]:
    """Σ x_path[k]·x_path[k+1], given the table `x` of the variables."""
    ordered = x[list(path)]
    return (ordered[:-1] * ordered[1:]).sum(axis=0)


def psk(values: ArrayLike, order: int) -> Words:
    """ζ**values, where ζ = exp(2πj/order). Points on the axes are exact."""
    roots = np.exp(2j * np.pi * np.arange(order) / order).round(15).astype(np.complex64)
    return roots[np.asarray(values) % order]


def check_path(path: Sequence[int], members: Sequence[int]) -> list[int]:
    """Return `path` as a list, if it visits each of `members` once."""
    if sorted(path) != sorted(members):
        raise InputError(f"the path must be a permutation of {list(members)}, not {list(path)}")
    return [int(k) for k in path]
