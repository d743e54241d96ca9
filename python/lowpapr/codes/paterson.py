"""Paterson's second-order cosets, whose graph is a path once some variables are deleted."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, check_integer
from ..kernels.coset import CosetCodec, Form
from .base import Words
from .boolean import path_form, psk, variables
from .coset import CosetCode, check_coefficients, check_even, check_variables, step_distance


def paterson_set(
    path: Sequence[int],
    deleted: Sequence[int],
    edges: ArrayLike | None = None,
    linear: ArrayLike | None = None,
    constant: int = 0,
    order: int = 4,
) -> Words:
    """A codeword and its complementary mates, ``(2**(d + 1), 2**m)`` for d deleted variables.

    The word is ζ^f, with

        f = (order/2)·Σ x_path[k]·x_path[k+1] + Σ edges[l][k]·x_deleted[l]·x_k
            + Σ linear[k]·x_k + constant.

    The mates add order/2 times each sum of x_path[0] and deleted variables. Variables count from 0,
    and each is either on the path or deleted.

    >>> paterson_set([0], [1], order=2).real.astype(int).tolist()
    [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]
    """
    m, d = check_integer("the path's length", len(path), 1) + len(deleted), len(deleted)
    if m + d > 22:
        raise InputError(f"2^{d + 1} sequences of 2^{m} chips pass the limit of 2^23 in all")
    check_variables("path and deleted together", [*path, *deleted], range(m))
    x, half = variables(m), check_even(order, 2**16) // 2
    f = (
        half * path_form(x, path)
        + (x[list(deleted)] * (check_coefficients("edges", edges, (d, m)) @ x)).sum(axis=0)
        + check_coefficients("linear", linear, (m,)) @ x
        + check_coefficients("constant", constant, ())
    )
    return psk(f + half * variables(d + 1).T @ x[[path[0], *deleted]], order)


class Paterson(CosetCode):
    """The ((m−1)!/2)·order^(2m) words of `paterson_set` with x_(m−1) deleted; PMEPR at most 4.

    From Paterson, "Generalized Reed-Muller Codes and Power Control in OFDM Modulation". The edges
    of the deleted variable are free, so a word is two Golay words of one path, side by side. A
    message is the path's number, then the linear coefficients and the constant of each half.

    Args:
        m: A word has 2**m chips; 3 to 10.
        order: 2, 4 or 8, for BPSK, QPSK or 8-PSK.

    >>> Paterson(m=6, order=4).bits
    29
    """

    family = "paterson"
    pmepr_bound = 4.0

    def __init__(self, m: int = 6, order: int = 4) -> None:
        m, order = check_integer("m", m, 3, 10), check_choice("order", order, (2, 4, 8))
        self.parameters = {"m": m, "order": order}
        self.length = 2**m
        self.radices = (2,) * m
        # Half the chips of one half move one step. Another path costs no less.
        self.min_distance = self.length / 4 * step_distance(order)
        codec = CosetCodec(Form.PATERSON, 2, m - 1, order)
        width = 64 << max(m - 6, 0)
        super().__init__(codec, math.factorial(m - 1) // 2, order, 2 * m, width)
