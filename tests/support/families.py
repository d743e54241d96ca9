"""For each family: the codes to test, its paper's bound, and its words listed from the formula."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio.lowpapr.codes.golay import golay_pair
from gnuradio.lowpapr.codes.near_golay import QUADRATIC, near_golay_pair, partners
from gnuradio.lowpapr.codes.paterson import paterson_set
from gnuradio.lowpapr.codes.qam_golay import case_coefficients, qam_golay_pair
from gnuradio.lowpapr.codes.rudin_shapiro import rudin_shapiro_set
from gnuradio.lowpapr.codes.sparse import sparse_set
from scipy.linalg import hadamard


@dataclass
class Family:
    """`small` codes can be listed whole; `large` ones cannot. Both callables take their keys."""

    small: list[dict]
    large: list[dict]
    paper_bound: Callable[..., float]
    words: Callable[..., np.ndarray]
    #: A code that is too large to list, and an SNR in dB at which 3% of its bits are wrong.
    working_point: tuple[dict, float]
    #: Its receiver is a linear equaliser, which is optimal only on a flat channel.
    linear: bool = False


def vectors(order, count):
    return np.array(list(itertools.product(range(order), repeat=count)))


def paths(m):
    return itertools.permutations(range(m))


def cosets(leaders, order):
    """Each leader times each word of the first-order Reed-Muller code."""
    length = len(leaders[0])
    m = length.bit_length() - 1
    affine = vectors(order, m + 1) @ np.vstack([vectors(2, m).T, np.ones(length)])
    return (np.array(leaders)[:, None] * np.exp(2j * np.pi * affine / order)).reshape(-1, length)


def spread(codewords):
    length = codewords.shape[1]
    return codewords @ hadamard(length) / length**0.5


def golay(m, order):
    return cosets([golay_pair(path, order=order)[0] for path in paths(m)], order)


def qam_golay(m, order):
    """Li's q terms: the last two of the q + 1 share their offset."""
    leaders = [
        qam_golay_pair(path, [*offsets, offsets[-1]], case=case, edge=edge)[0]
        for case, edge in [(1, 0), (2, 0)] + [(3, edge) for edge in range(m - 1)]
        for offsets in itertools.product(case_coefficients(case), repeat={16: 1, 64: 2}[order])
        for path in paths(m)
    ]
    return cosets(leaders, 4)


def near_golay(m, order, kind=None):
    leaders = [
        near_golay_pair(path, d, h)[0]
        for d in QUADRATIC
        for h in (partners(d, kind) if order == 64 else [None])
        for path in paths(m)
    ]
    return cosets(leaders, 4)


def reed_muller(m, r):
    blocks = cosets([np.ones(2 ** (m - r + 1))], 2)
    return spread(blocks[vectors(len(blocks), 2 ** (r - 1))].reshape(-1, 2**m))


def generalised_b2(m):
    x = vectors(2, m).T[::-1]
    forms = [x[top] * (v @ x[:top]) for top in range(1, m) for v in vectors(2, top)]
    return spread(cosets((-1) ** np.array(forms), 2))


def rudin_shapiro(radix, m, order):
    leaders = [
        rudin_shapiro_set(radix, m, order, xi.reshape(m, -1))[0]
        for xi in vectors(order, m * (radix - 1))
    ]
    return np.vstack([np.exp(2j * np.pi * k / order) * np.array(leaders) for k in range(order)])


def paterson(m, order):
    leaders = [
        paterson_set(path, [m - 1], [[*edges, 0]], order=order)[0]
        for path in paths(m - 1)
        for edges in vectors(order, m - 1)
    ]
    return cosets(leaders, order)


def sparse(m, restricted, order):
    middle = sorted(set(range(1, m - 1)) - set(restricted))
    leaders = np.array(
        [
            sparse_set(m, restricted, values, order, path, links).members[0]
            for path in itertools.permutations(middle)
            for values in vectors(2, len(restricted))
            for links in vectors(2, len(restricted))
        ]
    )
    support = np.flatnonzero(leaders[0])
    chips = cosets(leaders[:, support], order)
    words = np.zeros((len(chips), leaders.shape[1]), complex)
    words[:, support] = chips
    return words


def uncoded(order, m=None, length=None):
    levels = np.arange(1 - order**0.5, order**0.5, 2)
    points = np.exp(2j * np.pi * np.arange(order) / order)
    if order > 8:
        points = (levels[:, None] + 1j * levels).ravel()
    return points[vectors(order, length or 2**m)]


def dft_spread(order, length):
    n = np.arange(length)
    turns = np.exp(2j * np.pi * n * (length // 4) / length) if order == 2 else 1
    return np.fft.fft(uncoded(order, length=length) * turns) / length**0.5


def corner_bound(order, m=None, length=None):
    """Every point on a corner of the constellation, and all chips in phase."""
    return (length or 2**m) * {16: 9 / 5, 64: 7 / 3, 256: 45 / 17}.get(order, 1)


def each(keys, *rows):
    return [dict(zip(keys.split(), row, strict=False)) for row in rows]


CASES = {
    "golay": Family(
        each("m order", (2, 8), (3, 4), (4, 4), (5, 2)),
        each("m order", (6, 4), (8, 2), (8, 8), (10, 4)),
        lambda **_: 2,
        golay,
        working_point=({}, -4),
    ),
    "qam-golay": Family(
        each("m order", (2, 16), (2, 64), (3, 16)),
        each("m order", (4, 256), (6, 16), (8, 16), (8, 64), (8, 256)),
        lambda m, order: {16: 18 / 5, 64: 14 / 3, 256: 90 / 17}[order],
        qam_golay,
        working_point=({"m": 5}, 1),
    ),
    "near-golay": Family(
        each("m order kind", (3, 16), (3, 64, 1), (3, 64, 2)),
        each("m order kind", (4, 64, "both"), (6, 64, 1), (8, 16), (8, 64, 2), (8, 64, "both")),
        lambda m, order, kind=None: {None: 2.4, 2: 52 / 21}.get(kind, 76 / 21),
        near_golay,
        working_point=({"m": 5}, 0),
    ),
    "reed-muller": Family(
        each("m r", (4, 1), (5, 2), (4, 3), (3, 3)),
        each("m r users", (5, 3, 9), (6, 4, 23), (8, 2), (8, 3), (8, 5, 50)),
        lambda m, r, users=None: 2 ** (r - 1),
        reed_muller,
        working_point=({"r": 3}, -2.5),
    ),
    "generalised-b2": Family(
        each("m", [3], [5]),
        each("m", [6], [8]),
        lambda m: 2,
        generalised_b2,
        working_point=({"m": 5}, -3.5),
    ),
    "spread-golay": Family(
        each("m", [3], [5]),
        each("m", [6], [8]),
        lambda m: 2 ** ((m + 1) // 3),
        lambda m: spread(golay(m, 2)),
        working_point=({}, -5.3),
    ),
    "rudin-shapiro": Family(
        each("radix m order", (2, 3, 4), (3, 2, 3), (3, 2, 6), (3, 3, 3), (4, 2, 4), (5, 1, 5)),
        each("radix m order", (2, 8, 4), (3, 5, 6), (4, 4, 4), (5, 3, 5), (6, 3, 12), (16, 2, 16)),
        lambda radix, **_: radix,
        rudin_shapiro,
        working_point=({}, -4),
    ),
    "paterson": Family(
        each("m order", (3, 4), (4, 2), (5, 2)),
        each("m order", (6, 4), (8, 2), (8, 8), (10, 8)),
        lambda **_: 4,
        paterson,
        working_point=({"m": 5}, -0.5),
    ),
    "sparse": Family(
        each("m restricted order", (3, [1], 4), (5, [1, 3], 6), (5, [2], 4), (5, [], 2)),
        each("m restricted order", (7, [2, 5], 10), (9, [4], 4), (12, [1, 7], 6), (6, [3], 256)),
        lambda **_: 4,
        sparse,
        working_point=({}, -2.5),
    ),
    "uncoded": Family(
        each("m order", (2, 8), (3, 2), (2, 16)) + each("order length", (4, 5)),
        each("m order", (6, 64), (8, 4), (8, 256)),
        corner_bound,
        uncoded,
        working_point=({"m": 4, "order": 8}, 10),
    ),
    "dft-spread": Family(
        each("order length", (2, 7), (2, 8), (4, 5)),
        each("order length", (2, 62), (16, 256), (64, 53)),
        corner_bound,
        dft_spread,
        working_point=({"order": 16, "length": 52}, 11.5),
        linear=True,
    ),
}


def cases(*sizes):
    """Run a test with the `family` and `parameters` of each "small" or "large" code."""
    found = [
        pytest.param(name, parameters, id="-".join(map(str, [name, *parameters.values()])))
        for name, family in CASES.items()
        for size in sizes
        for parameters in getattr(family, size)
    ]
    return pytest.mark.parametrize(("family", "parameters"), found)
