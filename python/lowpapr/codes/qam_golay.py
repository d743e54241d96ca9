"""Golay complementary sequences over 16-, 64- and 256-QAM."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, check_choice, check_integer
from .base import Words
from .offset_golay import (
    OffsetGolay,
    Table,
    U,
    V,
    energies,
    offset_pair,
    point_numbers,
    whole_numbers,
)


def case_coefficients(case: int) -> list[tuple[int, ...]]:
    """The 16 choices of (d0, d1) in case 1 or 2, or of (d0, d1, d2) in case 3."""
    if case == 3:
        return [(d0, d1, (-2 * d0 - d1) % 4) for d0 in range(4) for d1 in range(4)]
    return list(itertools.product(range(4), repeat=2))


def _offset(case: int, d: Sequence[int] | Table) -> Table:
    """The offset s at the corners of its edge: the first in case 1 and the last in case 2."""
    return d[0] + (d[1] * U + d[2] * V if case == 3 else d[1] * (U if case == 1 else V))


def qam_golay_pair(
    path: Sequence[int],
    offsets: Sequence[Sequence[int]],
    linear: Sequence[int] | None = None,
    constant: int = 0,
    case: int = 1,
    edge: int = 0,
) -> Words:
    """A 4^q-QAM Golay codeword and its complementary mate, ``(2, 2**m)``, with q+1 terms.

    The word is (1+j)·Σ w_p·j^(f + s_p) for p = 0 to q, with the f of `golay_pair`, s_0 = 0 and the
    weights 1, 2, ..., 2^(q-2), 2^(q-2), 2^(q-2). The constellation is scaled to mean power 1.

    Args:
        offsets: The coefficients of s_1 to s_q: 2, 3 or 4 rows for 16-, 64- or 256-QAM.
        case: In case 1, s = d0 + d1·x_path[0]. In case 2, s = d0 + d1·x_path[-1]. In case 3,
            s = d0 + d1·x_path[edge] + d2·x_path[edge+1], with 2·d0 + d1 + d2 = 0 (mod 4). The
            mate adds 2·x_path[-1] to f in case 1, and 2·x_path[0] in the others.

    >>> (qam_golay_pair([0, 1], [(0, 0), (0, 1)]) * 10**0.5).real.round().tolist()
    [[3.0, 1.0, 3.0, -1.0], [3.0, 1.0, -3.0, 1.0]]
    """
    m = check_integer("the path's length", len(path), 2, 20)
    q = check_integer("the number of offsets", len(offsets), 2, 8)
    case = check_choice("case", case, (1, 2, 3))
    if case != 3 and edge != 0:
        raise InputError(f"only case 3 has a choice of edge, not case {case}")
    edge = m - 2 if case == 2 else check_integer("edge", edge, 0, m - 2)
    width, form = (3, "(d0, d1, d2)") if case == 3 else (2, "(d0, d1)")
    terms = [(1, 0 * U)]
    for p, given in enumerate(offsets, 1):
        d = whole_numbers(f"an offset of case {case}", given, [width], form)
        if tuple(d) not in case_coefficients(case):
            raise InputError(f"case 3 needs 2·d0 + d1 + d2 = 0 (mod 4), unlike {given!r}")
        terms.append((2 ** min(p, q - 2), _offset(case, d)))
    return offset_pair(path, linear, constant, terms, edge, mate_end=-1 if case == 1 else 0)


def _distinct_offsets(m: int, q: int) -> tuple[Table, Table]:
    """The edges and corners of every offset of cases 1 to 3 with q terms, each once."""
    choices = np.indices((16,) * (q - 1)).reshape(q - 1, -1).T
    first, last, anywhere = (
        point_numbers(np.array([_offset(case, d) for d in case_coefficients(case)])[choices])
        for case in (1, 2, 3)
    )
    tables = []
    for edge in range(m - 1):
        corners = np.vstack([anywhere] + [first] * (edge == 0) + [last] * (edge == m - 2))
        if edge > 0:
            # An offset that ignores the edge's second variable belongs to the edge before.
            corners = corners[(corners[:, :2] != corners[:, 2:]).any(axis=1)]
        _, once = np.unique(corners @ 256 ** np.arange(4), return_index=True)
        tables.append(corners[once])
    return np.repeat(np.arange(m - 1), [len(table) for table in tables]), np.vstack(tables)


class QamGolay(OffsetGolay):
    """The distinct words of `qam_golay_pair`, whose PMEPR is at most 6·(2^q − 1)/(2^q + 1).

    From Peng, Han and Li, "A New Construction of 4^q-QAM Golay Complementary Sequences". Its last
    term adds no word to those of Y. Li, "A Construction of General QAM Golay Complementary
    Sequences", so q terms are numbered. Words differ in energy. The strongest are not used, which
    puts `pmepr_bound` below the family's.

    Args:
        m: A word has 2**m chips; 2 to 10.
        order: 16, 64 or 256, which is 4^q.

    >>> code = QamGolay(m=4, order=16)
    >>> code.size // 12288, code.bits, round(code.pmepr_bound, 2)
    (62, 19, 2.41)
    """

    family = "qam-golay"

    def __init__(self, m: int = 6, order: int = 16) -> None:
        m, order = check_integer("m", m, 2, 10), check_choice("order", order, (16, 64, 256))
        self.parameters = {"m": m, "order": order}
        edges, corners = _distinct_offsets(m, q=order.bit_length() // 2)
        super().__init__(m, order, edges, corners, peaks=2 * energies(order, corners))
