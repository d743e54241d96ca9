"""What the three spread families promise beyond the contract of every code."""

import itertools

import numpy as np
import pytest
from gnuradio.lowpapr import InputError, make_code, pmepr
from gnuradio.lowpapr.codes.reed_muller import dimension, spread_word
from gnuradio.lowpapr.codes.spreading import golay_signs, wh_spread
from gnuradio.lowpapr.kernels.reed_muller import ReedMullerDecoder
from scipy.linalg import hadamard

from support.codes import all_messages, brute_force_decode, noise, random_messages


def reed_muller(m, r, users=None):
    return make_code("reed-muller", m=m, r=r, users=users)


def peak_on_any_cube(words, rng):
    """The highest PMEPR with a free phase for each index bit, at quarter turns and at random."""
    m = words.shape[1].bit_length() - 1
    phases = np.vstack([rng.integers(0, 4, (2000, m)) / 4, rng.random((500, m))])
    index_bits = np.arange(2**m) >> np.arange(m)[:, None] & 1
    carriers = np.exp(2j * np.pi * phases @ index_bits).astype(np.complex64)
    return np.max(np.abs(words @ carriers.T) ** 2) / 2**m


@pytest.mark.parametrize("m", [0, 1, 5, 6, 7, 10])
def test_spreading_is_the_orthonormal_hadamard_matrix(m, rng):
    values = noise((2, 3, 2**m), rng)
    assert np.allclose(wh_spread(values), values @ hadamard(2**m) / 2 ** (m / 2), atol=1e-5)


def test_golay_spreading_is_the_recursive_matrix():
    matrix = hadamard(2)
    for m in range(2, 7):
        mates = matrix * np.repeat([1, -1], len(matrix) // 2)
        matrix = np.block([[matrix, mates], [matrix, -mates]])
        assert np.array_equal(hadamard(2**m) * golay_signs(m), matrix)


def test_rows_are_in_the_order_of_equation_36():
    rows = [(), (0,), (1,), (2,), (3,), (4,), (4, 0), (4, 1), (4, 2), (4, 3)]
    rows += [(3, 0), (3, 1), (3, 2), (4, 3, 0), (4, 3, 1), (4, 3, 2)]
    words = reed_muller(5, 3).encode(np.eye(16))
    assert np.array_equal(words, [spread_word(5, [row]) for row in rows])


@pytest.mark.parametrize(("m", "r"), [(4, 4), (6, 4), (7, 5), (8, 8)])
def test_codewords_are_first_order_words_side_by_side(m, r, rng):
    code = reed_muller(m, r)
    length = 2 ** (m - r + 1)
    groups = code.codewords(random_messages(code, 20, rng)).reshape(-1, length)
    assert np.all(np.abs(groups @ hadamard(length)).max(axis=1) == length)


def test_fewer_users_are_zero_tailed(rng):
    full = reed_muller(6, 5)
    for users in range(1, full.bits + 1):
        bits = rng.integers(0, 2, (5, users))
        tailed = np.pad(bits, ((0, 0), (0, full.bits - users)))
        assert np.array_equal(reed_muller(6, 5, users).encode(bits), full.encode(tailed))


def test_the_bound_follows_the_users_on_any_cube(rng):
    bounds = [1] * 6 + [2] * 4 + [4] * 6 + [8] * 8 + [16] * 8
    for users, bound in enumerate(bounds, 1):
        code = reed_muller(5, 5, users)
        assert code.pmepr_bound == bound
        assert peak_on_any_cube(code.encode(random_messages(code, 200, rng)), rng) < bound * 1.0001


@pytest.mark.parametrize("m", range(2, 11))
def test_spread_golay_words_reach_the_conjectured_bound_and_keep_it(m, rng):
    code = make_code("spread-golay", m=m)
    peak = peak_on_any_cube(code.encode(random_messages(code, 50, rng)), rng)
    assert peak == pytest.approx(code.pmepr_bound, rel=1e-4)


@pytest.mark.parametrize("m", [2, 3, 4, 5])
def test_generalised_b2_numbers_the_words_of_remark_3(m):
    parts = [[]] + [
        [(gamma, i) for i in range(gamma) if v_prime >> i & 1]
        for gamma in range(1, m)
        for v_prime in range(1, 2**gamma)
    ]
    affine = [*((i,) for i in range(m)), ()]
    words = [
        spread_word(m, [*part, *itertools.compress(affine, chosen)])
        for part in parts
        for chosen in itertools.product((0, 1), repeat=m + 1)
    ]
    code = make_code("generalised-b2", m=m)
    assert len(np.unique(np.real(words), axis=0)) == code.size
    assert pmepr(words, 16).max() < 2.0001
    assert np.array_equal(code.encode(all_messages(code)), words[: 2**code.bits])


@pytest.mark.parametrize("users", range(1, 17))
def test_minimum_distance_at_every_load(users):
    code = reed_muller(4, 4, users)
    words = code.encode(all_messages(code))
    distances = np.sum(np.abs(words[1:] - words[0]) ** 2, axis=1)
    assert distances.min() == pytest.approx(code.min_distance)


def send(code, count, ebn0_db, fading, rng):
    bits = random_messages(code, count, rng)
    words = code.encode(bits)
    gains = noise(words.shape, rng) if fading else np.ones_like(words)
    power = code.length / code.bits / 10 ** (ebn0_db / 10)
    return bits, words * gains + noise(words.shape, rng, power), gains


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize(
    "code",
    [
        *(reed_muller(4, 4, users) for users in (3, 6, 8, 9, 11, 12, 13, 14)),
        reed_muller(8, 2, 10),
        *(make_code("generalised-b2", m=m) for m in (2, 3, 4, 6)),
        *(make_code("spread-golay", m=m) for m in (2, 3, 4)),
    ],
    ids=repr,
)
def test_short_codes_decode_as_brute_force_does(code, fading, rng):
    bits, received, gains = send(code, 500, 2, fading, rng)
    likeliest = brute_force_decode(code, received, gains)
    assert (likeliest != bits).any()
    # The folding search of spread-golay is not exact.
    wrong = (code.decode(received, gains) != likeliest).any(axis=1)
    assert wrong.sum() <= (code.family == "spread-golay")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "ebn0_db", "fading"),
    [
        (reed_muller(6, 4, 21), 3.5, False),
        (reed_muller(6, 6), 7.5, True),
        (reed_muller(8, 3, 17), 6, True),
        (reed_muller(8, 3), 5, True),
        (make_code("spread-golay", m=5), 4.5, True),
        (make_code("spread-golay", m=7), 2, True),
    ],
    ids=str,
)
def test_long_codes_are_within_0_3_db_of_maximum_likelihood(code, ebn0_db, fading, rng):
    seed = rng.integers(2**32)

    def errors(ebn0_db):
        """All word errors, and those in which the wrong word is the likelier one."""
        bits, received, gains = send(code, 2000, ebn0_db, fading, np.random.default_rng(seed))
        decoded = code.decode(received, gains)
        found, sent = (
            np.sum(np.abs(received - gains * code.encode(b)) ** 2, axis=1) for b in (decoded, bits)
        )
        return np.sum(found != sent), np.sum(found < sent)

    unavoidable = errors(ebn0_db)[1]
    assert unavoidable > 20
    assert errors(ebn0_db + 0.3)[0] < unavoidable


@pytest.mark.parametrize(("m", "r"), [(m, r) for m in (3, 8) for r in range(1, m + 1)] + [(10, 10)])
def test_noise_free_words_survive_fading_at_every_load(m, r, rng):
    for users in {dimension(m, r), *rng.integers(1, dimension(m, r), 2).tolist()}:
        code = reed_muller(m, r, users)
        bits, received, gains = send(code, 4, np.inf, True, rng)
        assert np.array_equal(code.decode(received, gains), bits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["reed-muller", "generalised-b2", "spread-golay"])
@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_the_level_does_not_matter(family, scale, rng):
    code = make_code(family, m=5)
    _, received, gains = send(code, 100, 4, True, rng)
    assert np.array_equal(
        code.decode(received * scale, gains * scale), code.decode(received, gains)
    )


@pytest.mark.parametrize(
    ("build", "rule"),
    [
        (lambda: reed_muller(11, 2), "m must be a whole number from 2 to 10"),
        (lambda: reed_muller(3, 4), r"r \(at most m = 3\)"),
        (lambda: reed_muller(5, 3, 17), "users .* from 1 to 16"),
        (lambda: reed_muller(5, 3, 0), "users .* from 1 to 16"),
        (lambda: spread_word(3, [(3,)]), "variable .* from 0 to 2"),
        (lambda: spread_word(3, [0, 1]), "lists its variables"),
        (lambda: wh_spread(np.ones(12)), "power of two"),
    ],
)
def test_refusals_name_the_rule(build, rule):
    with pytest.raises(InputError, match=rule):
        build()


def test_the_kernel_checks_shapes_and_survives_any_number(rng):
    for k, free in [(0, [1]), (2, []), (2, [7, 7, 7]), (2, [6]), (2, [15]), (10, [1, 1])]:
        with pytest.raises(ValueError, match="must"):
            ReedMullerDecoder(k, free)
    decoder = ReedMullerDecoder(2, [7, 3, 5, 1])
    values = rng.choice(
        [np.nan, np.inf, -1e38, 0, 1], (3, 500, 16), p=[0.01, 0.01, 0.02, 0.3, 0.66]
    )
    terms, _ = decoder.list(values[0], values[1], values[2, :, :1], 8, 4, 9)
    assert not np.any(terms & ~np.array([7, 3, 5, 1]))
    with pytest.raises(ValueError, match="as many rows"):
        decoder.list(values[0], values[1, :5], values[2, :, :1], 8, 1, 0)
