"""The Rudin-Shapiro, Paterson and sparse constructions, and the codes that number them."""

import itertools

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.correlation import aperiodic_correlation
from gnuradio.lowpapr.codes.paterson import Paterson, paterson_set
from gnuradio.lowpapr.codes.rudin_shapiro import RudinShapiro, rudin_shapiro_set
from gnuradio.lowpapr.codes.sparse import Sparse, sparse_set, sparse_zone
from gnuradio.lowpapr.kernels.coset import CosetCodec, Form

from support.codes import assert_near_ml, noise, random_messages
from support.cubes import on_carriers, random_cube


def assert_complementary(members):
    total = aperiodic_correlation(members).sum(axis=0)
    assert total[0].real == pytest.approx(np.count_nonzero(members))
    np.testing.assert_allclose(total[1:], 0, atol=1e-3)


def measured_zone(members):
    length = members.shape[1]
    found = np.array([np.correlate(a, b, "full")[length - 1 :] for a in members for b in members])
    found[::5, 0] = 0
    return np.flatnonzero(abs(found).max(axis=0) > 1e-3)[0]


def digits_of(message, order, count):
    """The leading number of a message, and the `count` digits after it."""
    number = int("".join(map(str, message)), 2)
    return number // order**count, [number // order**k % order for k in reversed(range(count))]


def random_sparse_set(rng):
    m, order = int(rng.integers(3, 8)), 2 * int(rng.integers(1, 7))
    v, pi = rng.integers(0, m - 1), rng.permutation(m - 2) + 1
    values, links, linear = rng.integers(0, 2, v), *(rng.integers(0, order, n) for n in (v, m))
    return m, pi[:v], values, sparse_set(m, pi[:v], values, order, pi[v:], links, linear, 1)


def test_correlation_is_numpy_s(rng):
    a, b = noise((2, 13), rng)
    np.testing.assert_allclose(aperiodic_correlation(a, b), np.correlate(a, b, "full")[12:], 1e-5)
    assert aperiodic_correlation(np.ones((3, 1, 5)), np.ones((2, 5))).shape == (3, 2, 5)


@pytest.mark.parametrize(("radix", "m", "order"), [(2, 5, 4), (3, 3, 6), (5, 2, 5), (16, 2, 32)])
def test_a_rudin_shapiro_message_is_xi_and_the_constant(radix, m, order, rng):
    code = RudinShapiro(radix, m, order)
    for message in random_messages(code, 5, rng):
        _, (*xi, constant) = digits_of(message, order, m * (radix - 1) + 1)
        members = rudin_shapiro_set(radix, m, order, np.reshape(xi, (m, -1)), constant)
        np.testing.assert_allclose(code.encode(message), members[0], atol=1e-6)
        assert_complementary(on_carriers(members, random_cube(code.radices, rng)))


@pytest.mark.parametrize(("m", "d", "order"), [(4, 0, 4), (5, 1, 8), (6, 2, 6), (4, 3, 2)])
def test_paterson_sets_are_complementary(m, d, order, rng):
    pi, edges = rng.permutation(m), rng.integers(0, order, (d, m))
    members = paterson_set(pi[d:], pi[:d], edges, rng.integers(0, order, m), 1, order)
    assert members.shape == (2 ** (d + 1), 2**m)
    assert_complementary(members)


def test_a_paterson_word_is_two_golay_words_of_one_path(rng):
    code, golay = Paterson(7, 4), lowpapr.make_code("golay", m=6, order=4)
    messages = random_messages(code, 20, rng)
    path, first, second = np.split(messages, [-28, -14], axis=1)
    halves = [golay.encode(np.hstack([path, terms])) for terms in (first, second)]
    np.testing.assert_array_equal(code.encode(messages), np.hstack(halves))


def test_theorem_1_holds_for_any_parameters(rng):
    for _ in range(100):
        m, restricted, values, found = random_sparse_set(rng)
        weights = 2 ** (restricted - 1)
        assert found.length == 2**m - weights.sum()
        assert found.offset == values @ weights
        assert found.sparsity == pytest.approx(1 - 2 ** (m - len(restricted)) / found.length)
        assert found.zone == weights.sum() + 1 == measured_zone(found.members)
        assert_complementary(found.members)


def test_the_zone_on_other_carriers_is_kept_and_mostly_exact(rng):
    spare = []
    for _ in range(100):
        m, restricted, _, found = random_sparse_set(rng)
        carriers = random_cube((2,) * (m - len(restricted)), rng)
        placed = on_carriers(found.members[:, found.members[0] != 0], carriers)
        spare.append(measured_zone(placed) - sparse_zone(carriers - 7))
    assert min(spare) == np.median(spare) == 0


@pytest.mark.parametrize("order", [2, 6, 8])
def test_a_sparse_message_is_the_path_the_linear_terms_and_the_constant(order, rng):
    code = Sparse(8, [5, 2], order)
    paths = list(itertools.permutations([1, 3, 4, 6]))
    for message in random_messages(code, 10, rng):
        number, (*terms, constant) = digits_of(message, order, 7)
        path = paths[number][::-1]
        term = dict(zip([1, 3, 4, 6, 7, 8], terms, strict=True))
        linear = [0, 0, *(term[k] for k in (*path, 7, 8))]
        found = sparse_set(8, [2, 5], order=order, path=path, linear=linear, constant=constant)
        np.testing.assert_allclose(code.encode(message), found.members[0], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "ebn0_db"),
    [
        (RudinShapiro(4, 4, 4), 2.7),
        (RudinShapiro(3, 5, 3), 1.8),
        (RudinShapiro(16, 2, 16), 13.3),
        (Paterson(8, 4), 1.5),
        (Sparse(9, [4], 4), 1.2),
    ],
    ids=str,
)
def test_long_codes_are_within_0_3_db_of_ml(code, ebn0_db, rng):
    assert_near_ml(code, ebn0_db, 2000, rng)


@pytest.mark.parametrize(
    ("build", "rule"),
    [
        (lambda: RudinShapiro(3, 2, 4), "multiple of the radix 3"),
        (lambda: RudinShapiro(17, 2), "radix must be a whole number from 2 to 16"),
        (lambda: RudinShapiro(11, 3), "at most 1024"),
        (lambda: RudinShapiro(4, 10**9), "m must be"),
        (lambda: RudinShapiro(4, 2, 512), "from 2 to 256"),
        (lambda: rudin_shapiro_set(3, 2, xi=[[1, 2], [1]]), "2 rows of 2 whole numbers"),
        (lambda: rudin_shapiro_set(16, 9), "limit"),
        (lambda: Paterson(2), "from 3 to 10"),
        (lambda: paterson_set([0, 1], [1]), "distinct variables"),
        (lambda: paterson_set([0, 1], [2], linear=[0.5, 0, 0]), "3 whole numbers"),
        (lambda: Sparse(5, [0]), "count from 1"),
        (lambda: Sparse(5, [4]), "top two stay free"),
        (lambda: Sparse(5, [1, 1]), "distinct"),
        (lambda: Sparse(5, "13"), "must list"),
        (lambda: Sparse(5, [[1]]), "must list"),
        (lambda: Sparse(5, [1], 3), "even"),
        (lambda: Sparse(12, [1]), "restrict more"),
        (lambda: sparse_set(5, [1], [2]), "0 or 1"),
        (lambda: sparse_set(5, [1], path=[2]), "permutation of"),
        (lambda: sparse_zone([0, 1, 2]), "non-zero chips"),
        (lambda: aperiodic_correlation([1, 2], [1]), "one length"),
    ],
)
def test_refusals_name_the_rule(build, rule):
    with pytest.raises(lowpapr.InputError, match=rule):
        build()


@pytest.mark.parametrize("form", [Form.RUDIN_SHAPIRO, Form.SPARSE, Form.PATERSON])
def test_the_kernel_checks_its_input_and_survives_any_number(form, rng):
    codec = CosetCodec(form, 2, 5, 6)
    digits, length = (13, 64) if form == Form.PATERSON else (7, 32)
    last = np.array([0] + [5] * (digits - 1), np.int32)
    wild = np.frombuffer(rng.bytes(200 * length * 8), np.complex64).reshape(200, length)
    assert (codec.list(wild, last, 8, 4, 9)[0] <= last).all()
    for call in (
        lambda: codec.encode([last + 1]),
        lambda: codec.encode([-last]),
        lambda: codec.list(wild[:, 1:], last, 8, 1, 0),
        lambda: codec.list(wild, last[1:], 8, 1, 0),
        lambda: codec.list(wild, last, 0, 1, 0),
        lambda: CosetCodec(form, 2, 11, 2),
    ):
        with pytest.raises(ValueError):
            call()
