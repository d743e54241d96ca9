"""Generalised Rudin-Shapiro polynomials, of any radix."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_integer
from ..kernels.coset import CosetCodec, Form
from .base import Words
from .boolean import psk
from .coset import MAX_CHIPS, MAX_ORDER, CosetCode, check_coefficients, step_distance

MAX_RADIX = 16


def rudin_shapiro_set(
    radix: int, m: int, order: int | None = None, xi: ArrayLike | None = None, constant: int = 0
) -> Words:
    """The `radix` complementary sequences ``(radix, radix**m)`` of the recursion

        A[l] ← Σ_x θ^(l·x)·ζ^xi[k][x−1]·z^(x·radix^k)·A[x],  k = 0 … m − 1,

    from A[l] = ζ^constant, where θ = exp(2πj/radix) and ζ = exp(2πj/order). `xi` has m rows of
    radix − 1 exponents, since x = 0 takes none; it is all zeros unless given.

    >>> rudin_shapiro_set(2, 2).real.astype(int).tolist()
    [[1, 1, 1, -1], [1, 1, -1, 1]]
    """
    radix, m = check_integer("radix", radix, 2), check_integer("m", m, 1, 23)
    order = _check_order(radix, order, 2**16)
    if radix ** (m + 1) > 2**24:
        raise InputError(f"{radix} sequences of {radix}^{m} chips pass the limit of 2^24 in all")
    x = np.arange(radix)
    f = np.full((radix, 1), check_coefficients("constant", constant, ()))
    for exponents in check_coefficients("xi", xi, (m, radix - 1)):
        t = order // radix * np.outer(x, x) + np.append(0, exponents)
        f = (t[:, :, None] + f).reshape(radix, -1)
    return psk(f, order)


class RudinShapiro(CosetCode):
    """The order^(m(radix−1)+1) first members of `rudin_shapiro_set`, of PMEPR at most `radix`.

    From a paper on generalised Rudin-Shapiro polynomials for OFDM, by Chen and Tellambura. A
    message is one number, whose digits in base `order` are `xi`, row by row, and the constant.

    Args:
        radix: 2 to 16.
        m: A codeword has radix**m chips, at most 1,024.
        order: PSK points; a multiple of the radix, up to 256. The default is the radix.

    >>> code = RudinShapiro(radix=3, m=2, order=6)
    >>> code.length, code.size, code.bits
    (9, 7776, 12)
    """

    family = "rudin-shapiro"

    def __init__(self, radix: int = 4, m: int = 3, order: int | None = None) -> None:
        radix, m = check_integer("radix", radix, 2, MAX_RADIX), check_integer("m", m, 1, 10)
        order = _check_order(radix, order, MAX_ORDER)
        if radix**m > MAX_CHIPS:
            raise InputError(
                f"radix^m = {radix}^{m} is {radix**m} chips, and the decoder takes at most "
                f"{MAX_CHIPS}; lower m or the radix"
            )
        self.parameters = {"radix": radix, "m": m, "order": order}
        self.length = radix**m
        self.radices = (radix,) * m
        self.pmepr_bound = float(radix)
        self.min_distance = radix ** (m - 1) * step_distance(order)
        codec = CosetCodec(Form.RUDIN_SHAPIRO, radix, m, order)
        super().__init__(codec, 1, order, m * (radix - 1) + 1, width=32)


def _check_order(radix: int, order: int | None, highest: int) -> int:
    order = radix if order is None else check_integer("order", order, 2, highest)
    if order % radix:
        raise InputError(f"order must be a multiple of the radix {radix}, not {order}")
    return order
