"""Near-complementary sequences over 16- and 64-QAM."""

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

# Every (d1, d2, d3) with d1 + 2·d3 = 2 and 2·d2 = 2 (mod 4).
QUADRATIC = [
    (d1, d2, d3)
    for d1, d2, d3 in itertools.product(range(4), repeat=3)
    if (d1 + 2 * d3) % 4 == 2 and d2 % 2 == 1
]


def partners(d: Sequence[int], kind: int) -> list[tuple[int, ...]]:
    """The four h that go with `d` in 64-QAM: (h1, h3) in kind 1, and (h1, h2, h3) in kind 2."""
    if kind == 1:
        return [(2 * h3 % 4, h3) for h3 in range(4)]
    return [h for h in QUADRATIC if h[1] != d[1]]


def _offsets(d: Sequence[int], h: Sequence[int] | None) -> list[Table]:
    """The offsets of the weaker terms, strongest first, at the corners of the first edge."""
    s = 2 * U * V + d[0] * U + d[1] * V + d[2]
    if h is None:
        return [s]
    return [h[0] * U + h[1], s] if len(h) == 2 else [s, *_offsets(h, None)]


def near_golay_pair(
    path: Sequence[int],
    d: Sequence[int],
    h: Sequence[int] | None = None,
    linear: Sequence[int] | None = None,
    constant: int = 0,
) -> Words:
    """A near-complementary QAM codeword and its mate, ``(2, 2**m)``.

    With the f of `golay_pair`, u = x_path[0], v = x_path[1] and s_d = 2·u·v + d1·u + d2·v + d3,
    the word is (1+j)·j^f times one of these, on a constellation scaled to mean power 1. The mate
    adds 2·x_path[-1] to f.

    - 16-QAM, without `h`: 2 + j^s_d.
    - 64-QAM of kind 1, with h = (h1, h3) and h1 + 2·h3 = 0: 4 + 2·j^(h1·u + h3) + j^s_d.
    - 64-QAM of kind 2, with h = (h1, h2, h3), h1 + 2·h3 = 2 and h2 = d2 + 2: 4 + 2·j^s_d + j^s_h.

    Args:
        d: (d1, d2, d3), with d1 + 2·d3 = 2 and an odd d2. All sums are modulo 4.

    >>> (near_golay_pair([0, 1, 2], d=(0, 1, 1))[0] * 10**0.5).real.round().tolist()
    [1.0, 1.0, 1.0, -3.0, 1.0, 1.0, -1.0, 3.0]
    """
    check_integer("the path's length", len(path), 3, 20)
    d = whole_numbers("d", d, [3], "(d1, d2, d3)").tolist()
    if tuple(d) not in QUADRATIC:
        raise InputError(f"d needs d1 + 2·d3 = 2 (mod 4) and an odd d2, unlike {tuple(d)}")
    if h is not None:
        h = whole_numbers("h", h, [2, 3], "(h1, h3) or (h1, h2, h3)").tolist()
        kind = len(h) - 1
        if tuple(h) not in partners(d, kind):
            rule = "h1 + 2·h3 = 0" if kind == 1 else "h1 + 2·h3 = 2 and h2 = d2 + 2"
            raise InputError(f"h of kind {kind} needs {rule} (mod 4), unlike {tuple(h)}")
    offsets = [0 * U, *_offsets(d, h)]
    terms = [(2**p, offset) for p, offset in enumerate(reversed(offsets))]
    return offset_pair(path, linear, constant, terms, edge=0, mate_end=-1)


class NearGolay(OffsetGolay):
    """The words of `near_golay_pair`, for all m! paths.

    From Jiang, Ni and Xu, "Novel 16-QAM and 64-QAM Near-Complementary Sequences with Low PMEPR in
    OFDM Systems". The PMEPR is at most 2.4 for 16-QAM, and for 64-QAM at most 76/21 in kind 1 and
    52/21 in kind 2. Words of kind 1 differ in energy, so its `pmepr_bound` depends on those in use.

    Args:
        m: A word has 2**m chips; 3 to 10.
        order: 16 or 64.
        kind: For 64-QAM, the paper's type 1 or 2, or "both", which carries one more bit.

    >>> code = NearGolay(m=3, order=16)
    >>> code.size, code.bits, code.pmepr_bound
    (12288, 13, 2.4)
    """

    family = "near-golay"

    def __init__(self, m: int = 6, order: int = 16, kind: int | str = "both") -> None:
        m, order = check_integer("m", m, 3, 10), check_choice("order", order, (16, 64))
        kind = check_choice("kind", kind, (1, 2, "both"))
        self.parameters = {"m": m, "order": order}
        if order == 64:
            self.parameters["kind"] = kind
            kinds = [k for k in (1, 2) if kind in (k, "both")]
            offsets = [_offsets(d, h) for k in kinds for d in QUADRATIC for h in partners(d, k)]
        elif kind == "both":
            offsets = [_offsets(d, None) for d in QUADRATIC]
        else:
            raise InputError("only order 64 has kinds; leave kind out for order 16")

        tables = np.array(offsets)
        corners = point_numbers(tables)
        # A term whose offset cuts the path peaks at four times its energy, and not twice.
        cuts = tables @ [1, -1, -1, 1] % 4 != 0
        peaks = 2 * energies(order, corners) + 16 * cuts @ 4 ** np.arange(cuts.shape[1])[::-1]
        # A path and its reverse share a number, so each offset appears at both ends.
        super().__init__(
            m,
            order,
            edges=np.repeat([0, m - 2], len(corners)),
            corners=np.vstack([corners, corners[:, [0, 2, 1, 3]]]),
            peaks=np.tile(peaks, 2),
        )
