"""The paper behind the family `near-golay`. Its x_0 is the most significant index bit."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ...codes.base import Words
from ...codes.near_golay import QUADRATIC, near_golay_pair, partners
from ...codes.qam_golay import QamGolay
from ...codes.uncoded import Uncoded
from ...measure.ccdf import Ccdf
from ...measure.plots import ccdf_figure
from ...measure.pmepr import pmepr
from .qam_cosets import count_distinct, on_grid, peaks
from .report import Report, Row

CITATION = (
    'Jiang, Ni and Xu, "Novel 16-QAM and 64-QAM Near-Complementary Sequences with Low PMEPR in '
    'OFDM Systems"'
)
SIGNS = "Example 1 prints wrong signs. Its own D and E, put into (18), give our word."
TYPE = "Example 2 has the offsets of type 1, and passes the bound of type 2."
REVERSAL = "The offset marks one end of the path, so a path and its reverse give different words."
GOLAY_RATE = "These rates count 12m + 12 offsets for 16-QAM Golay words. There are 12m + 14."


def reproduce() -> Report:
    curves = {
        "16-QAM": Ccdf(peaks(_cosets(4, kind=None))),
        "64-QAM, type 1": Ccdf(peaks(_cosets(4, kind=1))),
        "64-QAM, type 2": Ccdf(peaks(_cosets(4, kind=2))),
    }
    rows = [*_introduction(), *_examples(), *_bounds(curves), *_sizes()]
    figures = {
        "figure-1": partial(_draw, "Figure 1", 16, curves),
        "figure-2": partial(_draw, "Figure 2", 64, curves),
    }
    return Report(CITATION, rows, figures)


def _cosets(m: int, kind: int | None) -> Words:
    """A word for each path and offset, of 16-QAM or of one kind of 64-QAM."""
    return np.array(
        [
            near_golay_pair(path, d, h)[0]
            for path in itertools.permutations(range(m))
            for d in QUADRATIC
            for h in ([None] if kind is None else partners(d, kind))
        ]
    )


def _introduction() -> Iterator[Row]:
    for m, printed in (2, 2.7925), (3, 1.8962), (6, 0.4513):
        rate = math.log2(QamGolay(m, 16).size) / 2**m
        corrected = printed + math.log2((12 * m + 14) / (12 * m + 12)) / 2**m
        what = f"Section I, n = {2**m}: rate of 16-QAM Golay words"
        yield Row(what, printed, rate, 1e-4, reason=GOLAY_RATE, corrected=corrected)


def _examples() -> Iterator[Row]:
    def word(h: Sequence[int] | None) -> Words:
        return near_golay_pair([2, 1, 0], d=(0, 1, 1), h=h, linear=[1, 1, 1])[0]

    def peak(chips: Words) -> float:
        return float(pmepr(chips, 64) * np.mean(abs(chips) ** 2))

    printed = [-1 + 3j, -3 - 1j, 1 - 1j, -1 - 1j, -3 - 1j, 1 - 3j, 3 + 3j, 3 - 3j]
    d, e = np.array([[0, 1, 1, 0, 1, 2, 0, 3], [1, 2, 3, 2, 2, 3, 0, 3]])
    corrected = np.round((1 + 1j) * (2 * 1j**d + 1j**e)).tolist()
    ours = on_grid(word(None), 16).tolist()
    yield Row("Example 1: √10·H", printed, ours, reason=SIGNS, corrected=corrected)
    yield Row("Example 1: PMEPR", 2.1, peak(word(None)), tolerance=0.05)

    printed = [5 + 7j, -7 + 5j, -5 + 5j, 5 + 5j, -7 + 5j, -5 - 7j, 7 + 7j, 7 - 7j]
    yield Row("Example 2: √42·H", printed, on_grid(word((0, 0)), 64).tolist())
    yield Row("Example 2: PMEPR", 3.5, peak(word((0, 0))), tolerance=0.05)
    kinds = [
        kind
        for kind in (1, 2)
        if any(on_grid(word(h), 64).tolist() == printed for h in partners((0, 1, 1), kind))
    ]
    yield Row("Example 2: type", [2], kinds, reason=TYPE, corrected=[1])


def _bounds(curves: Mapping[str, Ccdf]) -> Iterator[Row]:
    for (name, curve), bound in zip(curves.items(), [2.4, 3.62, 2.48], strict=True):
        what = f"Figure {1 if name == '16-QAM' else 2}, {name}: highest PMEPR of all words, m = 4"
        yield Row(what, bound, 10 ** (curve.peak_db / 10), tolerance=1e-5, at_most=True)


def _sizes() -> Iterator[Row]:
    yield Row("Corollary 1: offsets", 8, len(QUADRATIC))
    pairs = sum(len(partners(d, kind)) for d in QUADRATIC for kind in (1, 2))
    yield Row("Corollary 2: offsets", 64, pairs)
    for what, printed, words, order in [
        ("Table I, m = 3", 6144, _cosets(3, None), 16),
        ("Table I, m = 4", 98304, _cosets(4, None), 16),
        ("Table II, m = 3", 49152, np.vstack([_cosets(3, 1), _cosets(3, 2)]), 64),
    ]:
        ours = count_distinct(words, order)
        yield Row(f"{what}: words", printed, ours, reason=REVERSAL, corrected=2 * printed)


def _draw(name: str, order: int, curves: Mapping[str, Ccdf]) -> Figure:
    uncoded = Uncoded(4, order)
    words = uncoded.encode(np.random.default_rng(1).integers(0, 2, (50_000, uncoded.bits)))
    shown = {label: curve for label, curve in curves.items() if label.startswith(f"{order}-")}
    shown[f"Uncoded {order}-QAM"] = Ccdf(pmepr(words) * np.mean(abs(words) ** 2, axis=1))
    return ccdf_figure(shown, f"{name}: near-complementary codewords on 16 subcarriers")
