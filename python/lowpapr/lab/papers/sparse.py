"""The paper on sparse complementary sets."""

import itertools
import math

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...codes.base import Words
from ...codes.boolean import psk, variables
from ...codes.correlation import aperiodic_correlation
from ...codes.sparse import sparse_set
from ...measure.pmepr import envelope_power, pmepr
from .report import Report, Row

DATA = "Table 2 holds only with no linear terms. With data in them, every row reaches 4."
COUNT = (
    "Equation (20) counts parameters, and terms in restricted variables change no word. One "
    "pattern of zeros has (m-v-2)! q^(m-v+1) words."
)
DISTANCE = (
    "Equation (21) counts chips that are zero in every word. The distance is 2^(m-v-1) with one "
    "path and 2^(m-v-2) with several."
)
ORDER = 4
EXAMPLE = sparse_set(5, [1, 3], [0, 0], ORDER, path=[2], links=[1, 1], linear=[1, 0, 0, 0, 0])

# The paper's tables, as (m, v) or (m, restricted variables), and its values.
TABLE_2 = {
    (3, 1): (7, 4.0),
    (4, 1): (15, 3.4425),
    (4, 2): (13, 4.0),
    (5, 1): (31, 4.0),
    (5, 2): (29, 3.4425),
    (5, 3): (25, 4.0),
    (6, 1): (63, 3.6543),
    (6, 2): (61, 4.0),
    (6, 3): (57, 3.4425),
    (6, 4): (49, 4.0),
}
TABLES_3_AND_5 = {
    (3, (1,)): 0.7143,
    (4, (2,)): 0.4286,
    (4, (1,)): 0.4,
    (4, (1, 2)): 0.6154,
    (5, (3,)): 0.25,
    (5, (2,)): 0.2333,
    (5, (1,)): 0.2258,
    (5, (2, 3)): 0.3462,
    (5, (1, 3)): 0.3333,
    (5, (1, 2)): 0.3103,
    (5, (1, 2, 3)): 0.48,
    (6, (1, 2, 3, 4)): 0.3265,
    (6, (2, 3, 4)): 0.26,
}
TABLE_4 = {(3, 1): 3, (4, 1): 7, (5, 1): 15, (5, 2): 13, (6, 1): 31, (6, 2): 29, (6, 3): 25}
TABLE_6 = (0.4286, 0.4667, 0.4839, 0.4483, 0.4921, 0.4754, 0.4386)


def reproduce() -> Report:
    return Report(
        'Peng, Wang and Cai, "Construction of sparse complementary sets based on restricted '
        'generalized Boolean function"',
        [*_example_2(), *_peaks(), *_rates(), *_distances()],
        {"figures-1-to-3": _figures},
    )


def _example_2() -> list[Row]:
    printed = (
        "+.+.....+.-.....+.+.....+.-",
        "+.+.....+.-.....-.-.....-.+",
        "+.-.....+.+.....+.-.....+.+",
        "+.-.....+.+.....-.+.....-.-",
    )
    members, signs = EXAMPLE.members, {1: "+", 0: ".", -1: "-"}
    rows = [
        Row(f"Example 2: F_{k}", text, "".join(signs.get(chip, "?") for chip in word.tolist()))
        for k, (text, word) in enumerate(zip(printed, members, strict=True), 1)
    ]
    correlations = abs(aperiodic_correlation(members[:, None], members))
    correlations[range(4), range(4), 0] = 0
    sidelobes = abs(aperiodic_correlation(members).sum(axis=0)[1:])
    return [
        *rows,
        Row("Example 2: length", 27, EXAMPLE.length),
        Row("Example 2: sparsity", 19 / 27, EXAMPLE.sparsity, 1e-9),
        Row("Example 2: zone", 6, np.flatnonzero(correlations.max(axis=(0, 1)) > 1e-6)[0]),
        Row("Example 2: largest summed sidelobe", 0, sidelobes.max().round(9)),
        Row("Example 2: PAPR", 3.849, pmepr(members, 256).max(), 1e-3),
    ]


def _peaks() -> list[Row]:
    sets = {(m, v): sparse_set(m, range(1, v + 1)) for m, v in TABLE_2}
    lengths = [length for length, _ in TABLE_2.values()]
    rows = [Row("Table 2: lengths", lengths, [found.length for found in sets.values()])]
    for (m, v), (_, paper) in TABLE_2.items():
        what = f"Table 2, m = {m}, v = {v}: PAPR"
        rows.append(Row(what, paper, pmepr(sets[m, v].members, 256).max(), 1e-3))
        if paper < 4:
            ours = pmepr(_all_words(m, tuple(range(1, v + 1))), 16).max()
            rows.append(Row(f"{what} with data", paper, ours, 1e-3, reason=DATA, corrected=4))
    return rows


def _rates() -> list[Row]:
    rows = []
    for (m, restricted), rate in TABLES_3_AND_5.items():
        v, (count, length) = len(restricted), _all_words(m, restricted).shape
        paths = math.factorial(m - v - 2)
        claimed = math.factorial(v) * paths * ORDER ** (m + 2 * v)
        right = paths * ORDER ** (m - v + 1)
        ours, corrected = ((n.bit_length() - 1) // 2 / length for n in (count, right))
        what = f"m = {m}, v = {v}, L = {length}:"
        rows += [
            Row(f"Equation (20), {what} words", claimed, count, reason=COUNT, corrected=right),
            Row(f"Tables 3, 5, {what} rate", rate, ours, 1e-4, reason=COUNT, corrected=corrected),
        ]
    return rows[::2] + rows[1::2]


def _distances() -> list[Row]:
    rows = []
    for ((m, v), paper), relative in zip(TABLE_4.items(), TABLE_6, strict=True):
        # Renaming variables and adding linear terms carries any word to any other.
        words = _all_words(m, tuple(range(1, v + 1)))
        found, length = (words[1:] != words[0]).sum(axis=1).min(), words.shape[1]
        right = 2 ** (m - v - (1 if m - v < 4 else 2))
        for table, name, value, unit in (
            (4, "distance", paper, 1),
            (6, "distance / L", relative, length),
        ):
            what = f"Table {table}, m = {m}, v = {v}: {name}"
            rows.append(
                Row(what, value, found / unit, 1e-4, reason=DISTANCE, corrected=right / unit)
            )
    return rows[::2] + rows[1::2]


def _all_words(m: int, restricted: tuple[int, ...]) -> Words:
    """The distinct first members, over every π, link and linear term, for values of 0."""
    middle = sorted(set(range(1, m - 1)) - set(restricted))
    leaders = _distinct(
        np.array(
            [
                sparse_set(m, first, order=ORDER, path=path, links=links).members[0]
                for first in itertools.permutations(restricted)
                for path in itertools.permutations(middle)
                for links in variables(len(restricted)).T
            ]
        )
    )
    terms = np.indices((ORDER,) * (m + 1)).reshape(m + 1, -1).T
    affine = psk(terms[:, 1:] @ variables(m)[:, : leaders.shape[1]] + terms[:, :1], ORDER)
    return _distinct((leaders[:, None] * affine).reshape(-1, leaders.shape[1]))


def _distinct(words: NDArray[np.complexfloating]) -> Words:
    codes = (words.real + 2 * words.imag).astype(np.int8)
    return words[list({row.tobytes(): k for k, row in enumerate(codes)}.values())]


def _figures() -> Figure:
    figure = Figure(figsize=(7, 8), layout="constrained")
    summed, cross, envelope = figure.subplots(3)
    members = EXAMPLE.members
    shifts = np.arange(1 - EXAMPLE.length, EXAMPLE.length)
    for axes, title, a, b in (
        (summed, "Figure 1: the four autocorrelations, summed", members, members),
        (cross, "Figure 2: F_1 against F_2", members[:1], members[1:2]),
    ):
        both = np.hstack(
            [aperiodic_correlation(b, a)[:, :0:-1].conj(), aperiodic_correlation(a, b)]
        )
        axes.stem(shifts, abs(both.sum(axis=0)), basefmt=" ")
        axes.set(title=title, xlabel="Shift", ylabel="Magnitude")
    edge = EXAMPLE.zone - 0.5
    cross.axvspan(-edge, edge, alpha=0.15, label="Zero-correlation zone")
    cross.legend(loc="upper center")
    for k, power in enumerate(envelope_power(members, 32) / np.count_nonzero(members[0]), 1):
        envelope.plot(np.linspace(0, 1, len(power), endpoint=False), power, lw=1, label=f"F_{k}")
    envelope.axhline(4, color="k", linestyle="--", label="Bound")
    envelope.set(title="Figure 3: envelopes", xlabel="Time (symbols)", ylabel="Power over mean")
    envelope.set_ylim(0, 5)
    envelope.legend(ncol=5, loc="upper center")
    return figure
