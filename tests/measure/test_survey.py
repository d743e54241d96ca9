"""The margin that `measure` promises, against interpolation of the whole signal by FFT."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.measure.pmepr import peak_margin_db
from gnuradio.lowpapr.measure.survey import Survey

from support import cli_json


def surveyed(samples, piece=7001):
    survey = Survey()
    for start in range(0, len(samples), piece):
        survey.push(samples[start : start + piece].astype(np.complex64))
    survey.finish()
    return survey


def overloaded_fsk(rng, deviation, level):
    tones = np.repeat(rng.choice([-deviation, deviation], 300), 13)
    burst = np.pad(level * np.exp(2j * np.pi * np.cumsum(tones)), 2000)
    return burst.view(float).clip(-1, 127 / 128).view(complex)


def test_the_margin_holds_for_clipped_signals(rng):
    """Unless a harmonic falls within 0.001 of half the rate, and then `measure` warns."""
    needed_it = passed_it = 0
    for _ in range(30):
        samples = overloaded_fsk(rng, rng.uniform(0.02, 0.49), rng.uniform(1, 10))
        survey = surveyed(samples)
        missed_db = lowpapr.papr_db(samples, 16) - survey.papr_db
        if missed_db > peak_margin_db(8) + survey.edge_db:
            assert survey.edge_db > 0.3
            passed_it += 1
        needed_it += missed_db > peak_margin_db(8)
    assert needed_it >= 3 and passed_it <= 2


def test_one_clipped_burst_in_a_long_clean_signal_is_seen(rng):
    clean = 0.9 * np.exp(0.3j * np.arange(100_000))
    burst = overloaded_fsk(rng, 0.155, 3)
    samples = np.concatenate([clean, burst, clean])
    survey = surveyed(samples)
    assert 0.5 < lowpapr.papr_db(samples, 8) - survey.papr_db < peak_margin_db(8) + survey.edge_db
    assert surveyed(samples, 65536).edge_db == pytest.approx(survey.edge_db, abs=1e-4)


@pytest.mark.parametrize("length", [1, 50, 40_000])
def test_a_signal_within_the_band_keeps_its_margin_though_it_is_cut(length):
    assert surveyed(np.exp(2j * np.arange(length))).edge_db < 0.02


def test_measure_warns_of_a_harmonic_at_half_the_rate(rng, tmp_path):
    overloaded_fsk(rng, 0.3, 4).tofile(tmp_path / "loud.cf64")
    assert "or more if a tone" in cli_json("measure", tmp_path / "loud.cf64")["warnings"][0]


def test_measure_widens_its_promise_and_warns(rng, tmp_path):
    samples = overloaded_fsk(rng, 0.155, 3)
    samples.tofile(tmp_path / "loud.cf64")
    report = cli_json("measure", tmp_path / "loud.cf64")
    assert report["papr_db"] + report["peak_margin_db"] > lowpapr.papr_db(samples, 16)
    assert "edge of its band" in report["warnings"][0]
