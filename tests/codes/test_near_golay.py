import itertools
import math

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, make_code, pmepr
from gnuradio.lowpapr.codes.near_golay import near_golay_pair

from support.codes import all_messages, assert_near_ml
from support.qam import as_set, assert_equals_ml, assert_exact_figures, with_linear_terms

D = [(0, 1, 1), (0, 1, 3), (0, 3, 1), (0, 3, 3), (2, 1, 0), (2, 1, 2), (2, 3, 0), (2, 3, 2)]
TYPE_1 = [(d, h) for d in D for h in [(0, 0), (0, 2), (2, 1), (2, 3)]]
TYPE_2 = [(d, h) for d in D for h in D if h[1] == (d[1] + 2) % 4]
VARIANTS = pytest.mark.parametrize(
    ("parameters", "offsets", "bound"),
    [
        ({"order": 16}, [(d, None) for d in D], 2.4),
        ({"order": 64, "kind": 1}, TYPE_1, 76 / 21),
        ({"order": 64, "kind": 2}, TYPE_2, 52 / 21),
        ({"order": 64, "kind": "both"}, TYPE_1 + TYPE_2, 76 / 21),
    ],
    ids=["16", "64-1", "64-2", "64-both"],
)


def test_example_1_with_its_signs_mended():
    word = near_golay_pair([2, 1, 0], (0, 1, 1), linear=[1, 1, 1])[0]
    assert np.allclose(word.real * 10**0.5, [1, -3, -1, 1, -3, -1, 3, 3])
    assert np.allclose(word.imag * 10**0.5, [3, 1, 1, 1, 1, -3, 3, -3])
    assert pmepr(word, 64) == pytest.approx(2.059, abs=0.001)


def test_example_2():
    word = near_golay_pair([2, 1, 0], (0, 1, 1), (0, 0), linear=[1, 1, 1])[0]
    assert np.allclose(word.real * 42**0.5, [5, -7, -5, 5, -7, -5, 7, 7])
    assert np.allclose(word.imag * 42**0.5, [7, 5, 5, 5, 5, -7, 7, -7])


@VARIANTS
def test_the_mates_give_the_bound(parameters, offsets, bound):
    rng = np.random.default_rng(1)
    sums = []
    for (d, h), m in itertools.product(offsets, (3, 4, 6)):
        pair = near_golay_pair(rng.permutation(m), d, h, rng.integers(0, 4, m), rng.integers(4))
        sums.append(abs(sum(np.correlate(word, word, "full") for word in pair)).sum() / 2**m)
    assert max(sums) == pytest.approx(bound, rel=1e-4)


@VARIANTS
def test_the_encoder_numbers_the_words_of_the_construction(parameters, offsets, bound):
    paths = itertools.permutations(range(3))
    words = with_linear_terms([near_golay_pair(p, d, h)[0] for p in paths for d, h in offsets])
    family = as_set(words, parameters["order"])
    code = make_code("near-golay", m=3, **parameters)
    assert code.size == len(family) == len(words)
    book = code.encode(all_messages(code))
    used = as_set(book, parameters["order"])
    assert len(used) == 2**code.bits and used <= family
    highest = (pmepr(book, 16) * np.mean(abs(book) ** 2, axis=1)).max()
    assert 0.99 * code.pmepr_bound < highest < code.pmepr_bound + 1e-5
    assert_exact_figures(code)


@VARIANTS
def test_size_and_bound_at_every_length(parameters, offsets, bound):
    for m in range(3, 11):
        code = make_code("near-golay", m=m, **parameters)
        assert code.size == len(offsets) * math.factorial(m) * 4 ** (m + 1)
        assert code.pmepr_bound <= bound


@pytest.mark.parametrize(
    ("m", "parameters", "ebn0_db"),
    [
        (3, {}, 3),
        (4, {}, 2),
        (3, {"order": 64, "kind": 1}, 6),
        (3, {"order": 64, "kind": 2}, 6),
        (3, {"order": 64, "kind": "both"}, 6),
        pytest.param(4, {"order": 64, "kind": 1}, 6, marks=pytest.mark.slow),
    ],
)
def test_decoder_is_ml_where_brute_force_can_tell(m, parameters, ebn0_db, rng):
    assert_equals_ml(make_code("near-golay", m=m, **parameters), ebn0_db, rng)


@pytest.mark.parametrize(("m", "order", "ebn0_db"), [(6, 16, 3.8), (6, 64, 7.9), (8, 16, 2.3)])
def test_decoder_is_near_ml_on_long_words(m, order, ebn0_db, rng):
    code = make_code("near-golay", m=m, order=order)
    assert_near_ml(code, ebn0_db, 3000, rng)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"m": 2}, "from 3 to 10"),
        ({"m": 11}, "from 3 to 10"),
        ({"order": 256}, "16, 64"),
        ({"order": 64, "kind": 3}, "1, 2, both"),
        ({"order": 16, "kind": 1}, "only order 64"),
    ],
)
def test_impossible_codes_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        make_code("near-golay", **parameters)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": [0, 1]}, "length"),
        ({"path": [0, 1, 3]}, "permutation"),
        ({"d": (0, 1)}, r"\(d1, d2, d3\)"),
        ({"d": "011"}, "whole numbers"),
        ({"d": (0, 2, 1)}, "odd d2"),
        ({"d": (0, 1, 0)}, "d1 . 2·d3 = 2"),
        ({"h": (0,)}, r"\(h1, h3\) or"),
        ({"h": (0, 1)}, "kind 1 needs"),
        ({"h": (0, 1, 1)}, "kind 2 needs"),
    ],
)
def test_impossible_pairs_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        near_golay_pair(**{"path": [0, 1, 2], "d": (0, 1, 1)} | arguments)
