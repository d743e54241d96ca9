"""The paper behind the families `reed-muller`, `generalised-b2` and `spread-golay`."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from ...codes.base import Bits
from ...codes.boolean import path_form, variables
from ...codes.generalised_b2 import GeneralisedB2
from ...codes.reed_muller import ReedMuller, spread_word
from ...codes.spread_golay import SpreadGolay
from ...codes.spreading import bpsk, wh_spread
from ...measure.pmepr import pmepr
from .load_sweep import CODED, LoadSweep
from .report import Report, Row

CITATION = 'Yu, "Reed-Muller Codes for Peak Power Control in Multicarrier CDMA"'
ROUNDING = 1e-4


def reproduce() -> Report:
    rng = np.random.default_rng(1)
    half_rate = LoadSweep(uncoded_m=4, coded_m=5, processes=4, rng=rng)
    full_rate = LoadSweep(uncoded_m=3, coded_m=3, processes=8, rng=rng)
    rows = [
        *_examples(),
        *_table_1(rng),
        *_remark_3(),
        *_table_2(),
        *_table_3(),
        *_curves(half_rate, full_rate),
    ]
    figures = {
        "figure-2": partial(half_rate.draw_ccdf, "Figure 2"),
        "figure-3": partial(half_rate.draw_levels, "Figure 3"),
        "figure-4": partial(full_rate.draw_ccdf, "Figure 4"),
        "figure-5": partial(full_rate.draw_levels, "Figure 5"),
    }
    return Report(CITATION, rows, figures)


def _examples() -> Iterator[Row]:
    printed = [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]
    yield Row("Example 1: 2·H_4", printed, (2 * wh_spread(np.eye(4))).astype(int).tolist())
    g2 = "11111111 01010101 00110011 00001111 00000101 00000011"
    for r, matrix in (2, g2), (3, f"{g2} 00010001 00000001"):
        ours = " ".join("".join(map(str, row)) for row in ReedMuller(3, r).generator)
        yield Row(f"Example 2: rows of G_{r}", matrix, ours)


def _table_1(rng: np.random.Generator, m: int = 5) -> Iterator[Row]:
    dimensions = m + 1, 2 * m, 4 * (m - 1), 8 * (m - 2), 16 * (m - 3)
    for r, dimension in enumerate(dimensions, 1):
        code, place = ReedMuller(m, r), f"Table I, B_{r}, m = {m}"
        yield Row(f"{place}: dimension", dimension, code.bits)
        if code.bits <= 16:
            messages, scope = _all_messages(code.bits), "all"
            weights = (code.codewords(messages[1:]) < 0).sum(axis=1)
            yield Row(f"{place}: least distance", 2 ** (m - r), int(weights.min()))
        else:
            messages, scope = rng.integers(0, 2, (2**16, code.bits), np.uint8), "65,536"
        peak = float(pmepr(code.encode(messages)).max())
        yield Row(f"{place}: PAPR of {scope} words", 2 ** (r - 1), peak, ROUNDING, at_most=True)


def _remark_3() -> Iterator[Row]:
    for m in 3, 4, 5:
        parts = [
            spread_word(m, [(gamma, i) for i in range(gamma) if v_prime >> i & 1]).real
            for gamma in range(1, m)
            for v_prime in range(2**gamma)
        ]
        words = np.vstack([_with_linear_terms(np.sign(wh_spread(part))) for part in parts])
        distinct = len({tuple(word) for word in np.vstack([words, -words])})
        place = f"Remark 3 (inner sum to γ − 1), m = {m}"
        yield Row(f"{place}: words", 2 ** (m + 1) * (2**m - m), distinct)
        peak = float(pmepr(words, 16).max())
        yield Row(f"{place}: PAPR", GeneralisedB2.pmepr_bound, peak, ROUNDING, at_most=True)


def _table_2() -> Iterator[Row]:
    printed = {3: 1.9654, 4: 1.9998, 5: 3.2184, 6: 3.8826, 7: 3.9930, 8: 5.8964}
    for m, peak in printed.items():
        every = (path for path in itertools.permutations(range(m)) if path[0] < path[-1])
        paths, scope = (every, "all words") if m <= 6 else (_high_paths(m), "local search")
        ours = max(_golay_peak(path, 64) for path in paths)
        # The paper does not give this table's oversampling; 16x can read 1% low.
        yield Row(f"Table II, m = {m}: highest PAPR ({scope}, 64x)", peak, ours, 0.005 * peak)
        bound = SpreadGolay(m).pmepr_bound
        yield Row(f"Theorem 6, m = {m}: proven bound", 2 ** (m - m // 2), bound, at_most=True)


def _high_paths(m: int, starts: int = 6) -> Iterator[tuple[int, ...]]:
    """Paths whose highest peak no exchange of two variables raises."""
    rng, peak = np.random.default_rng(m), cache(partial(_golay_peak, oversample=4))
    for _ in range(starts):
        path: tuple[int, ...] = ()
        best = tuple(rng.permutation(m).tolist())
        while best != path:
            path = best
            swaps = ({a: b, b: a} for a, b in itertools.combinations(range(m), 2))
            best = max([path, *(tuple(swap.get(k, k) for k in path) for swap in swaps)], key=peak)
        yield path


def _golay_peak(path: Sequence[int], oversample: int) -> float:
    codeword = bpsk(path_form(variables(len(path)), path))
    return float(pmepr(_with_linear_terms(codeword), oversample).max())


def _table_3() -> Iterator[Row]:
    printed = {
        3: [0.75, 1.0, 0.6981],
        4: [0.5, 0.75, 0.5366],
        5: [0.3125, 0.5, 0.3721],
        6: [0.1875, 0.3125, 0.2421],
        7: [0.1094, 0.1875, 0.1508],
    }
    for m, rates in printed.items():
        codes = ReedMuller(m, 2), ReedMuller(m, 3), SpreadGolay(m)
        ours = [math.log2(code.size) / code.length for code in codes]
        yield Row(f"Table III, m = {m}: rates of B_2, B_3, B_c", rates, ours, ROUNDING)


def _curves(half_rate: LoadSweep, full_rate: LoadSweep) -> Iterator[Row]:
    """What the text says about Figures 2 to 5. Gains are at a probability of 0.001."""
    gain_db = min(half_rate.gain_db(system, 8) for system in ("walsh-hadamard", "golay"))
    yield Row("Figure 2, 8 users: gain over both uncoded systems is above 2 dB", True, gain_db > 2)
    for figure, sweep, users, paper_db in [
        (2, half_rate, 16, 0),
        (4, full_rate, 4, 3),
        (4, full_rate, 8, 0),
    ]:
        what = f"Figure {figure}, {users} users: gain over Walsh-Hadamard (dB)"
        yield Row(what, paper_db, sweep.gain_db("walsh-hadamard", users), tolerance=0.3)
    for figure, sweep, steps in [
        (3, half_rate, {6: range(1, 7), 9: range(7, 11), 12: range(11, 17)}),
        (5, full_rate, {9: range(1, 5), 12: range(5, 7), 15: range(7, 9)}),
    ]:
        for bound_db, loads in steps.items():
            what = f"Figure {figure}, {loads[0]} to {loads[-1]} users: highest PAPR (dB)"
            peak_db = max(sweep.curves[CODED, users].peak_db for users in loads)
            # The paper rounds each factor of 2 to 3 dB.
            yield Row(what, bound_db, peak_db, tolerance=0.06, at_most=True)


def _all_messages(bits: int) -> Bits:
    return variables(bits).T.astype(np.uint8)


def _with_linear_terms(codeword: NDArray[np.floating]) -> NDArray[np.floating]:
    """The spread words of a BPSK codeword plus each linear function."""
    x = variables(len(codeword).bit_length() - 1)
    return wh_spread(codeword * bpsk(x.T @ x))
