import itertools
import math

import numpy as np
import pytest
from gnuradio.lowpapr.fec.convolutional import decode, encode

from support.ldpc import bpsk_llrs


def reference(bits, count):
    """The definition in docs/outer-code.md."""
    n = len(bits)
    streams = [
        sum(np.roll(bits, delay) for delay, tap in enumerate(f"{g:07b}") if tap == "1") % 2
        for g in (0o133, 0o171, 0o165, 0o117)
    ]
    stride = next(s for s in itertools.count(382 * n // 1000) if math.gcd(s, n) == 1)
    return [streams[i // n % 4][(i * stride + 7 * (i // n)) % n] for i in range(count)]


def messages(bits):
    return (np.arange(1 << bits)[:, None] >> np.arange(bits) & 1).astype(np.uint8)


@pytest.mark.parametrize(("info", "coded"), [(8, 16), (40, 512), (57, 131), (64, 256), (100, 999)])
def test_the_encoder_equals_the_manuals_definition(info, coded, rng):
    bits = rng.integers(0, 2, info, np.uint8)
    assert encode(bits, coded).tolist() == reference(bits, coded)


@pytest.mark.parametrize(("streams", "distance"), [(2, 10), (3, 15), (4, 20)])
def test_each_whole_rate_has_the_best_free_distance_of_its_constraint_length(streams, distance):
    padded = np.pad(messages(11)[1:], ((0, 0), (0, 29)))
    assert min(encode(bits, 40 * streams).sum() for bits in padded) == distance


@pytest.mark.parametrize("coded", [24, 41, 100])
def test_the_decoder_is_maximum_likelihood(coded, rng):
    book = np.array([encode(bits, coded) for bits in messages(12)])
    llrs = bpsk_llrs(book[:300], 12 / coded, -2, rng)
    scores = llrs @ book.T.astype(float)
    assert (scores.argmax(axis=1) != np.arange(300)).sum() > 50
    found = np.array([row @ encode(decode(row, 12), coded).astype(float) for row in llrs])
    assert found == pytest.approx(scores.max(axis=1), abs=1e-3)


def test_a_quarter_of_the_bits_in_one_run_may_be_nan_and_the_rest_infinite(rng):
    bits = rng.integers(0, 2, 64, np.uint8)
    for first in range(0, 96, 8):
        llrs = np.where(encode(bits, 128), np.inf, -np.inf).astype(np.float32)
        llrs[first : first + 32] = np.nan
        assert (decode(llrs, 64) == bits).all()


def test_wrong_sizes_are_refused():
    with pytest.raises(ValueError, match="twice its input"):
        encode(np.zeros(40, np.uint8), 79)
    with pytest.raises(ValueError, match="8 to 1024"):
        decode(np.zeros(80, np.float32), 0)
