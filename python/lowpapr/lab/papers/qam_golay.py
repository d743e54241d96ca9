"""The paper behind the family `qam-golay`. Its x_1 is the most significant index bit."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ...codes.base import Words
from ...codes.correlation import aperiodic_correlation
from ...codes.qam_golay import QamGolay, case_coefficients, qam_golay_pair
from .qam_cosets import count_distinct, on_grid, peaks
from .report import Report, Row

CITATION = 'Peng, Han and Li, "A New Construction of 4^q-QAM Golay Complementary Sequences"'
OVERCOUNT = (
    "Theorem 3 counts parameters. The extra term gives no new word, so the count is the one that "
    "the paper quotes from Li."
)


def reproduce() -> Report:
    pair = qam_golay_pair([3, 2, 1, 0], [(3, 0), (1, 1), (0, 3)], linear=[0, 3, 0, 1])
    example = on_grid(pair, 64)
    sizes = {(2, m): _count(2, m) for m in (2, 3, 4, 5)} | {(3, m): _count(3, m) for m in (2, 3)}
    highest = {q: _highest_peak(q) for q in (2, 3, 4)}
    rows = [
        *_theorems_1_and_2(np.random.default_rng(1)),
        *_example(example),
        *_theorem_3(sizes),
        *_theorem_4(highest),
    ]
    figures: dict[str, Callable[[], Figure]] = {
        "figure-3": partial(_draw_correlations, example),
        "figure-4": _draw_sizes,
        "figure-5": partial(_draw_bounds, highest),
    }
    return Report(CITATION, rows, figures)


def _golay_words(m: int) -> int:
    return math.factorial(m) // 2 << 2 * (m + 1)


def _li_offsets(q: int, m: int) -> int:
    return (m + 1) * (4 ** (2 * q - 2) - 4 ** (q - 1)) + 2 ** (q - 1)


def _claimed_offsets(q: int, m: int) -> int:
    return (46 * m + 91) * 4 ** (q - 2) + _li_offsets(q, m)


def _count(q: int, m: int) -> int:
    """The distinct words of Theorem 2, by enumeration."""
    words = np.array(
        [
            qam_golay_pair(range(m), offsets, case=case, edge=edge)[0]
            for case, edge in [(1, 0), (2, 0), *((3, edge) for edge in range(m - 1))]
            for offsets in itertools.product(case_coefficients(case), repeat=q)
            # The last two terms have the same weight.
            if offsets[-2] <= offsets[-1]
        ]
    )
    cubes = words.reshape(-1, *(2,) * m)
    paths = itertools.permutations(range(1, m + 1))
    return count_distinct(
        np.vstack([cubes.transpose(0, *path).reshape(words.shape) for path in paths]), 4**q
    )


def _highest_peak(q: int) -> float:
    """Over the words of length 16 whose terms all add in phase, which are the strongest."""
    return float(peaks(qam_golay_pair(range(4), [(0, 0)] * q)).max())


def _theorems_1_and_2(rng: np.random.Generator) -> Iterator[Row]:
    for q in 2, 3, 4:
        choices = itertools.product([(d0, 0) for d0 in range(4)], repeat=q)
        chips = on_grid([qam_golay_pair([0, 1], s, linear=[1, 2])[0] for s in choices], 4**q)
        points = np.unique(chips[..., None] * [1, 1j, -1, -1j])
        yield Row(f"Theorem 1, q = {q}: points", 4**q, len(points))
    table = "000 013 022 031 102 111 120 133 200 213 222 231 302 311 320 333"
    ours = " ".join("".join(map(str, d)) for d in case_coefficients(3))
    yield Row("Table 1: coefficients", table, ours)
    for case, name in enumerate(["I", "II", "III"], 1):
        sidelobe = 0.0
        for q, m, _ in itertools.product((2, 3, 4), range(2, 7), range(20)):
            offsets = rng.choice(case_coefficients(case), q).tolist()
            edge = int(rng.integers(m - 1)) if case == 3 else 0
            path, linear = rng.permutation(m).tolist(), rng.integers(0, 4, m).tolist()
            pair = on_grid(qam_golay_pair(path, offsets, linear, 0, case, edge), 4**q)
            sidelobe = max(sidelobe, _sidelobe(pair))
        yield Row(f"Theorem 2, case {name}: largest sidelobe of 300 pairs", 0, sidelobe)


def _sidelobe(pair: Words) -> float:
    return float(abs(aperiodic_correlation(pair).sum(axis=0)[1:]).max().round(6))


def _example(pair: Words) -> Iterator[Row]:
    real = [
        [3, 3, 3, -3, 3, 3, -3, 3, 5, 5, 3, -3, -5, -5, 3, -3],
        [3, -3, 3, 3, 3, -3, -3, -3, 5, -5, 3, 3, -5, 5, 3, 3],
    ]
    imaginary = [
        [3, 3, -3, 3, 3, 3, 3, -3, 3, 3, -5, 5, -3, -3, -5, 5],
        [3, -3, -3, -3, 3, -3, 3, 3, 3, -3, -5, -5, -3, 3, -5, -5],
    ]
    printed = np.array(real) + 1j * np.array(imaginary)
    for k, name in enumerate("AB"):
        yield Row(f"Equation (39): {name}", printed[k].tolist(), pair[k].tolist())
    yield Row("Figure 3: largest sidelobe of the sum", 0, _sidelobe(pair))


def _theorem_3(sizes: dict[tuple[int, int], int]) -> Iterator[Row]:
    for (q, m), size in sizes.items():
        yield Row(
            f"Theorem 3, {4**q}-QAM, m = {m}: words",
            _claimed_offsets(q, m) * _golay_words(m),
            size,
            reason=OVERCOUNT,
            corrected=_li_offsets(q, m) * _golay_words(m),
        )
    printed = {2: (2.812, 3.446), 3: (1.904, 2.213), 4: (1.221, 1.400), 5: (0.754, 0.829)}
    for m, (li, claimed) in printed.items():
        place, code = f"Table 2, m = {m}", QamGolay(m, 16)
        yield Row(f"{place}: rate of Li's family", li, math.log2(code.size) / 2**m, 0.001)
        rate = math.log2(sizes[2, m]) / 2**m
        what = f"{place}: rate of Theorem 2"
        yield Row(what, claimed, rate, 0.001, reason=OVERCOUNT, corrected=li)


def _theorem_4(highest: dict[int, float]) -> Iterator[Row]:
    for q, bound in (2, 3.6), (3, 4.667), (4, 5.294):
        place = f"Theorem 4, {4**q}-QAM"
        yield Row(f"{place}: highest PMEPR", bound, highest[q], tolerance=0.001)
        in_use = max(QamGolay(m, 4**q).pmepr_bound for m in range(2, 11))
        yield Row(f"{place}: bound of the words in use, any m", bound, in_use, at_most=True)


def _draw_correlations(pair: Words) -> Figure:
    half = aperiodic_correlation(pair)
    a, b = np.hstack([half[:, 1:][:, ::-1], half.conj()])
    figure = Figure(figsize=(8, 6.5), layout="constrained")
    grid = figure.subplots(3, 2, sharex=True, sharey="col")
    for row, name, values in zip(grid, ["A", "B", "the sum"], [a, b, a + b], strict=True):
        for axes, part, shown in (row[0], "Real", values.real), (row[1], "Imaginary", values.imag):
            axes.stem(np.arange(-15, 16), shown, basefmt="k-", markerfmt=".")
            axes.set_title(f"{part} part for {name}", fontsize="medium")
    figure.supxlabel("Shift")
    figure.suptitle("Figure 3: autocorrelations of the 64-QAM pair")
    return figure


def _draw_sizes() -> Figure:
    lengths = range(2, 11)
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for label, style, sizes in [
        ("Theorem 3", "s--", [_claimed_offsets(2, m) * _golay_words(m) for m in lengths]),
        ("Li's count", "o-", [_li_offsets(2, m) * _golay_words(m) for m in lengths]),
        ("Distinct words of qam-golay", "k+", [QamGolay(m, 16).size for m in lengths]),
    ]:
        axes.semilogy(lengths, sizes, style, label=label, fillstyle="none", markersize=8)
    axes.set(xlabel="m", ylabel="Words", title="Figure 4: size of the 16-QAM family")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _draw_bounds(highest: dict[int, float]) -> Figure:
    q = np.arange(2, 11)
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(q, 6 * (2**q - 1) / (2**q + 1), "o-", fillstyle="none", label="Theorem 4")
    axes.plot(list(highest), list(highest.values()), "k+", label="Highest measured, m = 4")
    in_use = [QamGolay(4, 4**k).pmepr_bound for k in highest]
    axes.plot(list(highest), in_use, "s--", label="Words that the encoder uses, m = 4")
    axes.set(xlabel="q", ylabel="PMEPR (linear)", title="Figure 5: the bound for $4^q$-QAM")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
