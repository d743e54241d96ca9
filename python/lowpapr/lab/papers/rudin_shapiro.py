"""The paper on generalised Rudin-Shapiro polynomials."""

import itertools
import math

import numpy as np
from matplotlib.figure import Figure

from ...codes.boolean import psk
from ...codes.paterson import Paterson, paterson_set
from ...codes.rudin_shapiro import RudinShapiro, rudin_shapiro_set
from ...measure.pmepr import envelope_power, pmepr
from .report import Report, Row

SIGN = "The printed B_3 has the wrong sign on z^4: recursion (4) subtracts the whole upper half."
LENGTH = (
    "A word has N^m chips, not 2^m. So the rate is (m(N-1)+1)/N^m symbols a carrier, and Rate3 and "
    "Figure 2 overstate it for N > 2."
)
# The radices that give 256 subcarriers, and their m.
LEVELS = {2: 8, 4: 4, 16: 2}


def reproduce() -> Report:
    return Report(
        "Chen and Tellambura, on generalised Rudin-Shapiro polynomials for OFDM",
        [*_examples(), *_families(), *_paterson(), *_rates()],
        {"figure-2": _figure_2},
    )


def _examples() -> list[Row]:
    a, b = rudin_shapiro_set(2, 3).real
    printed_b, right_b = (1, 1, 1, -1, 1, -1, 1, -1), (1, 1, 1, -1, -1, -1, 1, -1)
    rows = [
        Row("Section II: A_3, every xi = 1", (1, 1, 1, -1, 1, 1, -1, 1), a),
        Row("Section II: B_3, every xi = 1", printed_b, b, reason=SIGN, corrected=right_b),
    ]
    printed = ("000012024", "000123246", "000234468")
    for k, (text, word) in enumerate(zip(printed, rudin_shapiro_set(3, 2), strict=True)):
        powers = np.rint(np.angle(word) * 3 / (2 * np.pi)).astype(int) % 3
        rows.append(Row(f"N = 3: a_{k} as powers of theta", [int(p) % 3 for p in text], powers))
    return rows


def _families() -> list[Row]:
    rows = []
    for radix, m, order in ((2, 3, 4), (3, 2, 3), (3, 2, 6), (4, 2, 4)):
        choices = itertools.product(range(order), repeat=m * (radix - 1))
        sets = np.array(
            [rudin_shapiro_set(radix, m, order, np.reshape(xi, (m, -1))) for xi in choices]
        )
        words = (sets[:, None, 0] * psk(range(order), order)[:, None]).reshape(-1, radix**m)
        count = len(np.unique(words.view(np.float32).round(2), axis=0))
        total = envelope_power(sets).sum(axis=1)
        what = f"(N, m, M) = ({radix}, {m}, {order}):"
        rows += [
            Row(f"{what} distinct words", order ** (m * (radix - 1) + 1), count),
            Row(f"{what} summed power", [radix ** (m + 1)] * 2, [total.min(), total.max()], 1e-3),
            Row(f"{what} PMEPR", radix, pmepr(sets[:, 0], 16).max(), 1e-4, at_most=True),
        ]
    return rows


def _paterson() -> list[Row]:
    """|G_m| counts the edges of the deleted variable that single it out: two or more are odd."""
    rows, order = [], 4
    for m in (3, 4):
        leaders = np.array(
            [
                paterson_set(path, [deleted], [np.insert(edges, deleted, 0)], order=order)[0]
                for deleted, *path in itertools.permutations(range(m))
                for edges in itertools.product(range(order), repeat=m - 1)
                if sum(edge % 2 for edge in edges) >= 2
            ]
        )
        cosets = math.factorial(m) // 2 * _g(m, order)
        what = f"Paterson, d = 1, m = {m}, M = {order}:"
        rows += [
            Row(f"{what} cosets", cosets, len(np.unique(leaders, axis=0))),
            Row(f"{what} PMEPR", 4, pmepr(leaders, 16).max(), 1e-4, at_most=True),
        ]
    return rows


def _rates() -> list[Row]:
    rows = [
        Row(
            f"Rate3, N = {radix}: symbols on 256 subcarriers",
            _rate_3(radix),
            _symbols(radix),
            reason=LENGTH,
            corrected=m * (radix - 1) + 1,
        )
        for radix, m in LEVELS.items()
    ]
    wins = _symbols(16) > _rate_2(3)
    what = "Figure 2: above Rate2 at PMEPR 16"
    return [*rows, Row(what, True, wins, reason=LENGTH, corrected=False)]


def _g(m: int, order: int) -> int:
    return order ** (m - 1) - (order * m - order - 2 * m + 4) * 2 ** (m - 2)


def _log2(number: int) -> int:
    return number.bit_length() - 1


# The paper's formulas, in symbols on 256 subcarriers.
def _rate_1(order: int) -> float:
    return 9 + (_log2(math.factorial(8)) - 1 + _log2(_g(8, order))) / _log2(order)


def _rate_2(d: int) -> int:
    return (8 - d) * d + 7 + _log2(math.factorial(8)) - 1 - _log2(math.factorial(d))


def _rate_3(radix: int) -> int:
    return 8 * (radix - 1) + 1


def _symbols(radix: int) -> int:
    return RudinShapiro(radix, LEVELS[radix]).bits // _log2(radix)


def _figure_2() -> Figure:
    figure = Figure(figsize=(7, 4.5))
    axes = figure.subplots()
    bounds = [2, 4, 8, 16]
    for label, style, x, symbols in (
        ("Rudin-Shapiro, Rate3 as printed", "C0o:", bounds, list(map(_rate_3, bounds))),
        ("Rudin-Shapiro, counted", "C0o-", list(LEVELS), list(map(_symbols, LEVELS))),
        ("Binary cosets, Rate2", "C1s-", bounds, list(map(_rate_2, range(4)))),
        ("QPSK cosets, Rate1", "C2^", [4], [_rate_1(4)]),
        ("The family paterson, QPSK", "C3x", [4], [Paterson(8, 4).bits / 2]),
    ):
        axes.plot(x, np.divide(symbols, 256), style, label=label)
    axes.set(
        title="Figure 2: 256 subcarriers", xlabel="PMEPR bound", ylabel="Symbols per subcarrier"
    )
    axes.grid()
    axes.legend()
    return figure
