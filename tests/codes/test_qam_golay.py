import itertools
import math

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, make_code
from gnuradio.lowpapr.codes.qam_golay import qam_golay_pair

from support.codes import all_messages, assert_near_ml
from support.qam import as_set, assert_equals_ml, assert_exact_figures, with_linear_terms

ORDERS = 16, 64, 256
PAIRS = list(itertools.product(range(4), repeat=2))
TRIPLES = [d for d in itertools.product(range(4), repeat=3) if (2 * d[0] + d[1] + d[2]) % 4 == 0]


def test_the_pair_of_equation_39():
    a, b = qam_golay_pair([3, 2, 1, 0], [(3, 0), (1, 1), (0, 3)], linear=[0, 3, 0, 1]) * 42**0.5
    assert np.allclose(a.real, [3, 3, 3, -3, 3, 3, -3, 3, 5, 5, 3, -3, -5, -5, 3, -3])
    assert np.allclose(a.imag, [3, 3, -3, 3, 3, 3, 3, -3, 3, 3, -5, 5, -3, -3, -5, 5])
    assert np.allclose(b, a * (-1) ** np.arange(16))


@pytest.mark.parametrize("case", [1, 2, 3])
def test_pairs_are_complementary(case):
    rng = np.random.default_rng(case)
    for q, m, _ in itertools.product((2, 3, 4), range(2, 7), range(5)):
        offsets = rng.choice(TRIPLES if case == 3 else PAIRS, q)
        edge = rng.integers(m - 1) if case == 3 else 0
        pair = qam_golay_pair(rng.permutation(m), offsets, rng.integers(0, 4, m), 1, case, edge)
        total = sum(np.correlate(word, word, "full") for word in pair)
        assert abs(total[2**m :]).max() < 1e-4 < total[2**m - 1].real


@pytest.mark.parametrize(
    ("m", "q", "offsets"), [(2, 2, 38), (3, 2, 50), pytest.param(2, 3, 724, marks=pytest.mark.slow)]
)
def test_the_encoder_numbers_the_words_of_the_construction(m, q, offsets):
    family = as_set(
        with_linear_terms(
            [
                qam_golay_pair(path, s, case=case, edge=edge)[0]
                for path in itertools.permutations(range(m))
                if path[0] < path[-1]
                for case, edge in [(1, 0), (2, 0), *((3, edge) for edge in range(m - 1))]
                for s in itertools.product(TRIPLES if case == 3 else PAIRS, repeat=q)
            ]
        ),
        4**q,
    )
    code = make_code("qam-golay", m=m, order=4**q)
    assert code.size == len(family) == offsets * math.factorial(m) // 2 * 4 ** (m + 1)
    used = as_set(code.encode(all_messages(code)), 4**q)
    assert len(used) == 2**code.bits and used <= family


@pytest.mark.parametrize("order", ORDERS)
def test_size_and_bound_at_every_length(order):
    side, points = math.isqrt(order), order // 4
    for m in range(2, 11):
        code = make_code("qam-golay", m=m, order=order)
        offsets = (m + 1) * (points**2 - points) + side // 2
        assert code.size == offsets * math.factorial(m) // 2 * 4 ** (m + 1)
        # The first message has the strongest offset in use.
        strongest = np.mean(abs(code.encode(np.zeros(code.bits))) ** 2)
        assert code.pmepr_bound == pytest.approx(2 * strongest, rel=1e-5)
        assert code.pmepr_bound < 6 * (side - 1) / (side + 1)


@pytest.mark.parametrize(("m", "order"), [(2, 16), (3, 16), (2, 64)])
def test_power_and_distance_are_exact(m, order):
    assert_exact_figures(make_code("qam-golay", m=m, order=order))


@pytest.mark.parametrize(
    ("m", "order", "ebn0_db"),
    [
        (2, 16, 5),
        (3, 16, 4),
        pytest.param(4, 16, 4, marks=pytest.mark.slow),
        (3, 64, 8),
        (2, 256, 13),
    ],
)
def test_decoder_is_ml_where_brute_force_can_tell(m, order, ebn0_db, rng):
    code = make_code("qam-golay", m=m, order=order)
    assert_equals_ml(code, ebn0_db, rng)


@pytest.mark.parametrize(
    ("m", "order", "ebn0_db"), [(6, 16, 4.6), (6, 64, 10.3), (6, 256, 15.6), (8, 16, 4.0)]
)
def test_decoder_is_near_ml_on_long_words(m, order, ebn0_db, rng):
    code = make_code("qam-golay", m=m, order=order)
    assert_near_ml(code, ebn0_db, 3000, rng)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"m": 1}, "from 2 to 10"),
        ({"m": 11}, "from 2 to 10"),
        ({"order": 4}, "16, 64, 256"),
        ({"order": 1024}, "16, 64, 256"),
    ],
)
def test_impossible_codes_are_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        make_code("qam-golay", **parameters)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": [0]}, "length"),
        ({"path": [0, 1, 1]}, "permutation"),
        ({"offsets": [(0, 0)]}, "number of offsets"),
        ({"offsets": [0, 1]}, r"\(d0, d1\)"),
        ({"offsets": [(0, 0), (0.5, 1)]}, "whole numbers"),
        ({"offsets": [(0, 0), (0, (1, 2))]}, "whole numbers"),
        ({"case": 4}, "1, 2, 3"),
        ({"edge": 1}, "only case 3"),
        ({"case": 3}, r"\(d0, d1, d2\)"),
        ({"case": 3, "offsets": [(0, 0, 0), (0, 1, 1)]}, "mod 4"),
        ({"case": 3, "edge": 2}, "from 0 to 1"),
        ({"linear": [1]}, "3 coefficients"),
    ],
)
def test_impossible_pairs_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        qam_golay_pair(**{"path": [0, 1, 2], "offsets": [(0, 0), (1, 2)]} | arguments)
