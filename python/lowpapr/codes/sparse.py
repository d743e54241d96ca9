"""Sparse complementary sets, from restricted Boolean functions.

As in their paper, variables count from 1 here, and x_1 is the least significant index bit.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, check_integer
from ..kernels.coset import CosetCodec, Form
from .base import Bits, Words
from .boolean import check_path, path_form, psk, variables
from .coset import (
    MAX_CHIPS,
    MAX_ORDER,
    CosetCode,
    check_coefficients,
    check_even,
    check_variables,
    step_distance,
)

MAX_M = 16


@dataclass(frozen=True, eq=False)
class SparseSet:
    """Four complementary sequences with the same zeros.

    Attributes:
        members: ``(4, length)``, cut to run from the first non-zero chip to the last.
        offset: The zeros that were cut from the front, of 2**m chips in all.
        zone: At shifts below it, every correlation within the set is zero but each member's peak.
    """

    members: Words
    offset: int
    zone: int

    @property
    def length(self) -> int:
        return self.members.shape[1]

    @property
    def sparsity(self) -> float:
        """The share of the chips that are zero."""
        return float(np.mean(self.members[0] == 0))


def sparse_set(
    m: int,
    restricted: Sequence[int],
    values: ArrayLike | None = None,
    order: int = 4,
    path: Sequence[int] | None = None,
    links: ArrayLike | None = None,
    linear: ArrayLike | None = None,
    constant: int = 0,
) -> SparseSet:
    """The set of Peng, Wang and Cai's Theorem 1.

    With π = (`restricted`, `path`, m − 1, m) and q = `order`, the first member is ζ^f where the v
    restricted variables have their `values` d, and zero elsewhere:

        f = (q/2)·(Σ_{s≤m−2} x_π(s)·x_π(s+1) + Σ_{s≤v} links[s]·x_π(s)·x_m + Σ_{s<v} d_s·d_(s+1))
            + Σ linear[s]·x_π(s) + constant.

    The others add (q/2)·x_m, (q/2)·x_π(v+1), and both. `path` orders the free variables below
    m − 1, rising unless given. The other lists are zeros unless given.

    >>> found = sparse_set(5, restricted=[1, 3])
    >>> found.length, found.zone, round(found.sparsity * 27)
    (27, 6, 19)
    """
    m, restricted, free = _check_restricted(m, restricted)
    v, half = len(restricted), check_even(order, 2**16) // 2
    d = check_coefficients("values", values, (v,))
    if not np.isin(d, (0, 1)).all():
        raise InputError(f"values must be 0 or 1, not {values!r}")
    if path is not None:
        free[:-2] = check_path(check_variables("path", path, free[:-2]), free[:-2])
    x = variables(m)[np.array(restricted + free) - 1]
    index = np.flatnonzero((x[:v] == d[:, None]).all(axis=0))
    x = x[:, index]
    quadratic = (
        path_form(x, range(m - 1))
        + check_coefficients("links", links, (v,)) @ x[:v] * x[-1]
        + d[:-1] @ d[1:]
    )
    f = (
        half * quadratic
        + check_coefficients("linear", linear, (m,)) @ x
        + check_coefficients("constant", constant, ())
    )
    members = np.zeros((4, index[-1] - index[0] + 1), np.complex64)
    members[:, index - index[0]] = psk(f + half * variables(2).T @ x[[-1, v]], order)
    return SparseSet(members, int(index[0]), sparse_zone(index))


def sparse_zone(carriers: ArrayLike) -> int:
    """The zero-correlation zone that every sparse set keeps with its non-zero chips on `carriers`.

    On a cube, products of chips that agree in the top two variables cancel. So the zone is the
    least distance between subcarriers from different quarters of the list.

    >>> sparse_zone([0, 2, 8, 10, 16, 18, 24, 26])
    6
    """
    places = np.asarray(carriers)
    if places.ndim != 1 or places.size < 4 or places.size.bit_count() != 1:
        raise InputError(f"a sparse set has 4, 8, 16, … non-zero chips, not shape {places.shape}")
    rising = sorted(zip(places.tolist(), np.arange(4).repeat(places.size // 4), strict=True))
    return min(high[0] - low[0] for low, high in itertools.pairwise(rising) if low[1] != high[1])


class Sparse(CosetCode):
    """The (n−2)!·order^(n+1) first members of `sparse_set`, for n free variables; PMEPR at most 4.

    From Peng, Wang and Cai, "Construction of sparse complementary sets based on restricted
    generalized Boolean function". The restricted variables' values and links only rename these
    codewords, so the code has neither. A message is one number: the path's, followed in base
    `order` by the linear coefficients of the free variables, rising, and the constant.

    Args:
        m: 3 to 16. A word has at most 2**m chips, zeros included.
        restricted: Variables from 1 to m − 2. At most 10 may stay free. The default, m − 2 alone,
            gives four even blocks of chips.
        order: PSK points; even, up to 256.

    >>> code = Sparse(m=3, restricted=[1], order=2)
    >>> code.encode([1, 0, 0]).real.astype(int).tolist()
    [1, 0, -1, 0, 1, 0, -1]
    """

    family = "sparse"
    pmepr_bound = 4.0

    def __init__(self, m: int = 6, restricted: Sequence[int] | None = None, order: int = 4) -> None:
        if restricted is None:
            restricted = [check_integer("m", m, 3, MAX_M) - 2]
        m, restricted, free = _check_restricted(m, restricted)
        n, order = len(free), check_even(order, MAX_ORDER)
        if 2**n > MAX_CHIPS:
            raise InputError(
                f"{n} free variables give {2**n} non-zero chips, and the decoder takes at most "
                f"{MAX_CHIPS}; restrict more variables or lower m"
            )
        self.parameters = {"m": m, "restricted": sorted(restricted), "order": order}
        self._support = (1 << np.array(free) - 1) @ variables(n)
        self._support.flags.writeable = False
        self.length = int(self._support[-1]) + 1
        self.radices = (2,) * n
        # Half the chips move one step; or, between two paths, a quarter of them change sign.
        one_step = 2 ** (n - 1) * step_distance(order)
        self.min_distance = one_step if n < 4 else min(one_step, float(2**n))
        codec = CosetCodec(Form.SPARSE, 2, n, order)
        super().__init__(codec, math.factorial(n - 2), order, n + 1, 32 << max(n - 5, 0))

    @property
    def support(self) -> NDArray[np.intp]:
        return self._support

    def _encode(self, bits: Bits) -> Words:
        words = np.zeros((len(bits), self.length), np.complex64)
        words[:, self._support] = super()._encode(bits)
        return words

    def _heard(self, matched: Words) -> Words:
        return super()._heard(matched.take(self._support, axis=1))


def _check_restricted(m: int, restricted: Sequence[int]) -> tuple[int, list[int], list[int]]:
    """Return m, the restricted variables as given, and the free ones, rising."""
    m = check_integer("m", m, 3, MAX_M)
    try:
        chosen = check_variables("restricted", restricted, range(1, m - 1))
    except InputError as error:
        raise InputError(f"{error}; they count from 1, and the top two stay free") from None
    return m, chosen, [k for k in range(1, m + 1) if k not in chosen]
