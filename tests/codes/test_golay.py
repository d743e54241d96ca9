import itertools
import math

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.correlation import aperiodic_correlation
from gnuradio.lowpapr.codes.golay import Golay, golay_pair

from support.codes import assert_near_ml, brute_force_decode, noise, random_messages

ORDERS = (2, 4, 8)


def path_of_number(number, m):
    """As the manual has it: the two ends, then the middle in dictionary order."""
    ends, middle = divmod(number, math.factorial(m - 2))
    first, last = [(first, last) for last in range(m) for first in range(last)][ends]
    orderings = itertools.permutations(k for k in range(m) if k not in (first, last))
    return [first, *next(itertools.islice(orderings, middle, None)), last]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("m", range(2, 11))
def test_a_message_is_the_path_the_linear_terms_and_the_constant(m, order, rng):
    code = Golay(m, order)
    messages = random_messages(code, 8, rng)
    words = code.encode(messages)
    for message, word in zip(messages, words, strict=True):
        number = int("".join(map(str, message)), 2)
        *linear, constant = (number // order**k % order for k in range(m, -1, -1))
        path = path_of_number(number // order ** (m + 1), m)
        pair = golay_pair(path, linear, constant, order)
        np.testing.assert_allclose(word, pair[0], atol=1e-6)
        total = aperiodic_correlation(pair).sum(axis=0)
        np.testing.assert_allclose(total, [2 ** (m + 1)] + [0] * (2**m - 1), atol=1e-3)
    hiss = noise(words.shape, rng, code.min_distance / 100)
    np.testing.assert_array_equal(code.decode(words + hiss), messages)


@pytest.mark.parametrize(("m", "order"), [(2, 2), (2, 4), (2, 8), (4, 2), (4, 4), (3, 8)])
@pytest.mark.parametrize("fading", [False, True])
def test_decisions_are_those_of_brute_force(m, order, fading, rng):
    code = Golay(m, order)
    messages = random_messages(code, 400, rng)
    words = code.encode(messages)
    channel = noise(words.shape, rng) if fading else 1
    received = channel * words + noise(words.shape, rng, code.min_distance / (2 * m + 4))
    best = brute_force_decode(code, received, channel)
    assert (best != messages).any(), "the noise is too weak to tell decoders apart"
    assert (code.decode(received, channel) != best).any(axis=1).mean() <= 0.02


@pytest.mark.parametrize(("order", "ebn0_db"), [(2, 2.6), (4, 2.0), (8, 4.8)])
def test_64_chips_are_within_0_3_db_of_ml(order, ebn0_db, rng):
    assert_near_ml(Golay(6, order), ebn0_db, 5000, rng)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("m", [2, 3, 4])
def test_min_distance_is_that_between_cosets_and_within_one(m, order):
    terms = np.array(list(itertools.product(range(order), repeat=m + 1)))
    x = np.array(list(itertools.product((0, 1), repeat=m)))
    affine = np.exp(2j * np.pi / order * (terms[:, :m] @ x.T + terms[:, m:]))
    leaders = [golay_pair(path, order=order)[0] for path in itertools.permutations(range(m))]
    distances = np.array([(abs(leaders[0] - other * affine) ** 2).sum(axis=1) for other in leaders])
    assert distances[distances > 1e-6].min() == pytest.approx(Golay(m, order).min_distance)


@pytest.mark.parametrize(
    ("build", "rule"),
    [
        (lambda: Golay(1), "from 2 to 10"),
        (lambda: Golay(11), "from 2 to 10"),
        (lambda: Golay(4.0), "whole number"),
        (lambda: Golay(4, 6), "one of 2, 4, 8"),
        (lambda: golay_pair([0, 0]), "permutation"),
        (lambda: golay_pair([0, 1], order=3), "even"),
        (lambda: golay_pair([0, 1], [1]), "2 coefficients"),
        (lambda: lowpapr.make_code("goley"), "did you mean 'golay'"),
        (lambda: lowpapr.make_code("golay", ordr=2), "did you mean 'order'"),
    ],
)
def test_refusals_name_the_rule(build, rule):
    with pytest.raises(lowpapr.InputError, match=rule):
        build()
