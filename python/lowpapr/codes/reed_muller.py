"""The Reed-Muller subcodes B_r under Walsh-Hadamard spreading."""

import numbers
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_integer
from ..kernels.reed_muller import ReedMullerDecoder
from .base import Bits, Weights, Words
from .boolean import variables
from .lists import DEPTH, WordList
from .spreading import Reals, SpreadCode, bpsk, noise_variance, wh_spread


def spread_word(m: int, monomials: Iterable[Sequence[int]]) -> Words:
    """The spread codeword ``(2**m,)`` of a Boolean function, given as a sum of monomials.

    A monomial lists its variables, counted from 0, the least significant index bit: ``()`` is the
    constant 1 and ``(2, 0)`` is x_2·x_0. So each coefficient that is 1 in the formula of a B_r, of
    the generalised B_2 or of a Golay word is one entry.

    >>> spread_word(4, [(), (1,), (3, 0)]).real.astype(int).tolist()
    [0, 0, -2, -2, 0, 0, 0, 0, 0, 0, -2, 2, 0, 0, 0, 0]
    """
    x = variables(check_integer("m", m, 1, 20))
    f = np.zeros(2**m, np.int64)
    for monomial in monomials:
        if isinstance(monomial, numbers.Number):
            raise InputError(f"a monomial lists its variables, as in (2, 0), not {monomial!r}")
        f += x[[check_integer("a variable", k, 0, m - 1) for k in monomial]].prod(axis=0)
    return wh_spread(bpsk(f)).astype(np.complex64)


def dimension(m: int, r: int) -> int:
    """The bits of B_r, which is the most users that it serves."""
    return 2 ** (r - 1) * (m - r + 2)


def generator_monomials(m: int, r: int) -> list[int]:
    """The rows of B_r's generator matrix, each as a number whose set bits are its variables.

    After the constant, each product of the top r − 1 variables in turn (1, x_{m−1}, x_{m−2},
    x_{m−1}·x_{m−2}, x_{m−3}, ...) multiplies every variable below its own. That is the paper's
    order for r ≤ 3, and it makes each B_r the first rows of the next.

    >>> generator_monomials(3, 3)
    [0, 1, 2, 4, 5, 6, 3, 7]
    """
    rows = [0]
    for count in range(2 ** (r - 1)):
        product = sum(1 << (m - 1 - b) for b in range(r - 1) if count >> b & 1)
        rows += [product | 1 << i for i in range(m - count.bit_length())]
    return rows


class ReedMuller(SpreadCode):
    """B_r: 2**(r−1) first-order Reed-Muller words side by side, spread. PMEPR ≤ 2**(r−1).

    From Yu, "Reed-Muller Codes for Peak Power Control in Multicarrier CDMA". Bit i of a message
    multiplies row i of `generator_monomials`. Fewer users leave the last rows out, and the bound
    is then that of the smallest B_r that holds them.

    Args:
        m: A word has 2**m chips; 2 to 10.
        r: The degree; 1 to m.
        users: Bits a word; at most, and by default, 2**(r−1)·(m − r + 2).

    Attributes:
        generator: The generator matrix ``(users, 2**m)``.

    >>> [ReedMuller(m=5, r=3, users=users).pmepr_bound for users in (6, 7, 10, 11, 16)]
    [1.0, 2.0, 2.0, 4.0, 4.0]
    """

    family = "reed-muller"

    def __init__(self, m: int = 6, r: int = 2, users: int | None = None) -> None:
        m = check_integer("m", m, 2, 10)
        r = check_integer(f"r (at most m = {m})", r, 1, m)
        most = dimension(m, r)
        if users is None:
            users = most
        users = check_integer(f"users (for m = {m} and r = {r})", users, 1, most)
        super().__init__(m)
        self.parameters = {"m": m, "r": r, "users": users}
        self.size = 2**users

        degree = next(d for d in range(1, r + 1) if users <= dimension(m, d))
        self.pmepr_bound = float(2 ** (degree - 1))
        rows = generator_monomials(m, degree)[:users]
        self.min_distance = 4.0 * 2 ** (m - max(row.bit_count() for row in rows))
        column = np.array(rows)[:, None]
        self.generator = (np.arange(self.length) & column == column).astype(np.uint8)
        self._rows = self.generator.astype(np.float32)

        # The decoder holds a row as a product of the upper variables, and one of 1, x_0 … x_{k−1}.
        k = m - degree + 1
        self._products = np.array(rows) >> k
        self._shifts = np.array([(row % 2**k).bit_length() for row in rows], np.uint16)
        free = np.zeros(2 ** (degree - 1), np.uint16)
        np.bitwise_or.at(free, self._products, np.uint16(1) << self._shifts)
        self._decoder = ReedMullerDecoder(k, free.tolist())
        # Rows left out tie the groups together, so the first ones alone are less certain.
        self._groups_independent = users == dimension(m, degree)
        self._width = 64 if self._groups_independent else 4 << max(k, 6)

    def _codewords(self, bits: Bits) -> Reals:
        return bpsk((bits @ self._rows).astype(np.int16))

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        greedy_is_exact = self._groups_independent and (weights == weights[:, :1]).all()
        width = 1 if greedy_is_exact else self._width
        noise = noise_variance(matched, weights)
        terms, _ = self._decoder.list(matched.real, weights, noise, width, 1, 0)
        return self._bits(terms[:, 0])

    def _list(self, matched: Words, weights: Weights) -> WordList:
        noise, width = np.full((len(matched), 1), 0.5, np.float32), max(self._width, self._places)
        terms, metrics = self._decoder.list(
            matched.real, weights, noise, width, self._places, DEPTH
        )
        return WordList.of_bits(self._bits(terms[metrics > -np.inf]), metrics)

    def _bits(self, terms: NDArray[np.uint16]) -> Bits:
        return (terms[:, self._products] >> self._shifts & 1).astype(np.uint8)
