import numpy as np
import pytest
from gnuradio.lowpapr.codes.uncoded import Uncoded
from scipy.special import erfc

from support.codes import noise, random_messages
from support.cubes import peak_power


def constellation(order):
    labels = np.unpackbits(np.arange(order, dtype=np.uint8)[:, None], axis=1)
    labels = labels[:, 9 - order.bit_length() :]
    return labels, Uncoded(2, order).encode(np.tile(labels, 4))


@pytest.mark.parametrize("order", [2, 4, 8, 16, 64, 256])
def test_nearest_points_differ_in_one_bit_and_equal_chips_reach_the_bound(order):
    code = Uncoded(2, order)
    labels, words = constellation(order)
    distances = abs(words[:, :1] - words[:, 0]) ** 2 + 9 * np.eye(order)
    assert distances.min() == pytest.approx(code.min_distance, rel=1e-5)
    first, second = np.nonzero(distances < 1.01 * code.min_distance)
    assert ((labels[first] != labels[second]).sum(axis=1) == 1).all()
    assert peak_power(words) / 4 == pytest.approx(code.pmepr_bound, rel=1e-5)


@pytest.mark.parametrize(
    ("order", "ebn0_db", "scale", "weight"), [(2, 4, 1, 1), (4, 4, 1, 1), (16, 8, 0.4, 0.75)]
)
def test_bit_errors_follow_the_closed_form(order, ebn0_db, scale, weight, rng):
    code, ebn0 = Uncoded(8, order), 10 ** (ebn0_db / 10)
    messages = random_messages(code, 500, rng)
    words = code.encode(messages)
    decoded = code.decode(words + noise(words.shape, rng, code.length / code.bits / ebn0))
    expected = weight * erfc((scale * ebn0) ** 0.5) / 2
    assert np.mean(decoded != messages) == pytest.approx(expected, rel=0.08)
