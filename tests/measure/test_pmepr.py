import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.measure.pmepr import papr_db, peak_margin_db

from support.codes import noise


@pytest.mark.parametrize("oversample", [1, 3, 8])
def test_pmepr_agrees_with_the_sum_of_carriers(rng, oversample):
    words = noise((4, 900, 23), rng)
    times = np.arange(23 * oversample) / (23 * oversample)
    power = np.abs(words @ np.exp(2j * np.pi * np.outer(np.arange(23), times))) ** 2
    expected = power.max(axis=-1) / power.mean(axis=-1)
    assert np.allclose(lowpapr.pmepr(words, oversample), expected, rtol=1e-5)
    assert np.allclose(lowpapr.pmepr(words, oversample, 23), power.max(axis=-1) / 23, rtol=1e-5)


def test_margin_bounds_the_true_peak(rng):
    words = noise((2000, 8), rng)
    missed_db = 10 * np.log10(lowpapr.pmepr(words, 256) / lowpapr.pmepr(words, 2))
    assert peak_margin_db(2) / 3 < missed_db.max() < peak_margin_db(2)


def test_papr_agrees_with_a_sum_of_sincs(rng):
    white = noise((3, 201), rng)
    bursts = white[:, 1:] + white[:, :-1]
    times = np.arange(-80, 1680) / 8
    power = np.abs(bursts @ np.sinc(times - np.arange(200)[:, None])) ** 2
    expected = 10 * np.log10(power.max(axis=1) / np.mean(np.abs(bursts) ** 2, axis=1))
    assert papr_db(bursts) == pytest.approx(expected, abs=0.05)


def test_odd_shapes():
    assert lowpapr.pmepr(np.empty((0, 4))).shape == (0,)
    assert lowpapr.pmepr([1, 1]) == 2
    assert np.isnan(lowpapr.pmepr([0, 0]))
    for words in (5, [], ["a"]):
        with pytest.raises(lowpapr.InputError, match="must be numbers"):
            lowpapr.pmepr(words)
