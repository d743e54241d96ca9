"""What the two QAM families share: the kernel and the choice of words."""

import math

import numpy as np
import pytest
from gnuradio.lowpapr import make_code
from gnuradio.lowpapr.kernels.offset_golay import OffsetGolayCodec

from support.codes import noise, random_messages
from support.qam import leaders

FAMILIES = pytest.mark.parametrize(
    "parameters",
    [
        *({"family": "qam-golay", "order": order} for order in (16, 64, 256)),
        {"family": "near-golay", "order": 16},
        *({"family": "near-golay", "order": 64, "kind": kind} for kind in (1, 2, "both")),
    ],
    ids=lambda parameters: "-".join(map(str, parameters.values())),
)


def first_numbers(code):
    """The number of the first word of each offset in use."""
    m = len(code.radices)
    return np.arange(0, 2 ** (code.bits - 2 * m - 2), math.factorial(m) // 2)


@FAMILIES
@pytest.mark.parametrize("m", [3, 5, 8, 10])
def test_clean_words_always_decode(parameters, m, rng):
    code = make_code(m=m, **parameters)
    messages = random_messages(code, 2**17 >> m, rng)
    messages[0], messages[1] = 0, 1
    words = code.encode(messages)
    fading = noise(words.shape, rng)
    stopband = np.where(np.arange(code.length) < code.length // 2, 0.03, 1)
    for channel in 1, fading, fading * 1e-12, fading * 1e12, stopband:
        assert (code.decode(words * channel, channel) == messages).all()


@FAMILIES
def test_every_offset_decodes_and_the_mean_power_is_exact(parameters):
    code = make_code(m=7, **parameters)
    numbers = first_numbers(code)
    words = leaders(code, numbers)
    found = code.decode(words) @ 2 ** np.arange(code.bits)[::-1]
    assert (found == numbers * 4**8).all()
    shares = np.diff(numbers, append=2**code.bits // 4**8)
    power = np.average(np.mean(abs(words) ** 2, axis=1, dtype=float), weights=shares)
    assert power == pytest.approx(1, abs=1e-6)


@FAMILIES
@pytest.mark.parametrize("m", range(4, 11))
def test_two_words_in_use_lie_at_the_least_distance(parameters, m):
    code = make_code(m=m, **parameters)
    numbers = first_numbers(code)
    words = leaders(code, np.union1d(numbers[:32], numbers[-16:])).astype(complex)
    # The first path starts x_0, x_2 and ends x_(m-1), x_1. Try the linear terms at either end.
    x = np.arange(2**m) >> np.arange(m)[:, None] & 1
    choices = np.indices((4, 4, 4)).reshape(3, -1).T
    phases = np.vstack([choices @ [x[a], x[b], 1 + 0 * x[a]] for a, b in [(0, 2), (m - 1, 1)]])
    turned = (words[:, None] * 1j ** (phases % 4)).reshape(-1, 2**m)
    energy = (abs(words) ** 2).sum(axis=1)
    distances = energy.repeat(128)[:, None] + energy - 2 * (turned @ words.conj().T).real
    least = distances[distances > 1e-4 * 2**m].min()
    assert least == pytest.approx(code.min_distance, rel=1e-3)


@FAMILIES
def test_erased_chips_are_ignored(parameters, rng):
    code = make_code(m=6, **parameters)
    messages = random_messages(code, 500, rng)
    words = code.encode(messages)
    # Any two words differ in a quarter of their chips.
    erased = rng.random(words.shape).argsort(axis=1) < 15
    assert (code.decode(np.where(erased, np.nan, words)) == messages).all()
    assert (code.decode(np.where(erased, 100, words), ~erased) == messages).all()


def test_wild_values_give_bits_and_spare_the_next_word():
    codec = OffsetGolayCodec(5, [1 + 1j, 3 + 1j], [[0, 0, 1, 1, 0], [2, 1, 0, 0, 1]])
    rng = np.random.default_rng(1)
    values = np.float32([0, 1, -1, 1e-44, 3e38, np.nan, np.inf, -np.inf])
    messages = rng.integers(0, 2, (208, 18), np.uint8)
    wild = np.vstack([rng.choice(values, (96, 96)), np.repeat(values, 96).reshape(-1, 96)])
    matched = codec.encode(messages)
    matched[::2] = wild[:, :64].copy().view(np.complex64)
    for wild_weights in 1, wild[:, 64:]:
        weights = np.ones(matched.shape)
        weights[::2] = wild_weights
        assert codec.list(matched, weights, 1, 8, 9)[0].max() < 2**18
        numbers = codec.list(matched, weights, 64, 1, 0)[0].ravel()
        assert numbers.max() < 2**18
        assert (numbers == messages @ 2 ** np.arange(18)[::-1])[1::2].all()


def test_the_kernel_checks_its_arguments():
    for m, offset in (1, [0] * 5), (11, [0] * 5), (3, [2, 0, 0, 0, 0]), (3, [0, 0, 0, 0, 1]):
        with pytest.raises(ValueError):
            OffsetGolayCodec(m, [1], [offset])
    codec = OffsetGolayCodec(3, [1], [[0] * 5])
    with pytest.raises(ValueError, match="shape"):
        codec.list(np.ones((2, 8)), np.ones((1, 8)), 4, 1, 0)
    with pytest.raises(ValueError, match="width"):
        codec.list(np.ones((1, 8)), np.ones((1, 8)), 0, 1, 0)
