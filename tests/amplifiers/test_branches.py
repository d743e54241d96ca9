from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from gnuradio.lowpapr import InputError
from gnuradio.lowpapr.amplifiers.branches import Branch, Branches
from gnuradio.lowpapr.amplifiers.loader import MEASURED, load_amplifier

from support.amplifiers import bursts, error_db, plain_branches, quiet_plan
from support.codes import noise


def random_system(rng):
    shapes = [(0, 0, 9), (3, 3, 1), (-2, 1, 2), (1, -4, 3), (7, 0, 4)]
    branches = (Branch(m, e, tuple(0.3 * noise(knots, rng))) for m, e, knots in shapes)
    return Branches(tuple(branches), 0.8, 0.5)


@pytest.mark.parametrize("length", [1, 5, 1024, 3001])
def test_the_kernel_equals_its_plain_reference(length, rng):
    system, rows = random_system(rng), noise((2, length), rng, 0.3)
    expected = [plain_branches(system, row) for row in rows]
    np.testing.assert_allclose(system(rows), expected, atol=6e-4)


def test_no_input_gives_an_output_past_the_limit(rng):
    samples = noise(50_000, rng, 9)
    samples[:4] = np.nan, np.inf, 3e38 + 3e38j, 1e-40
    assert 0.499 < np.abs(random_system(rng)(samples)).max() <= 0.5


def test_a_tone_gets_the_gain_that_is_stated(rng):
    system = replace(random_system(rng), highest_output=np.inf)
    tone = 0.6 * np.exp(2j * np.pi * 0.1 * np.arange(40))
    np.testing.assert_allclose(system(tone), system.mean_gains([0.6], (0.1, 0.1)) * tone, atol=3e-4)


def test_a_system_follows_its_signal_through_a_shift_and_a_swap(rng):
    system, samples = random_system(rng), noise(100, rng, 0.3)
    turn = np.exp(2j * np.pi * 0.07 * np.arange(100))
    moved = system.shifted(0.07).mirrored()(1j * (samples * turn).conj())
    np.testing.assert_allclose(moved, 1j * (system(samples) * turn).conj(), atol=1e-5)


@pytest.mark.parametrize("name", MEASURED)
def test_a_built_in_model_saturates_at_1_and_names_its_source(name):
    model = load_amplifier(name)
    tones = np.exp(2j * np.pi * np.linspace(*model.band, 200)[:, None] * np.arange(60))
    outputs = [(model(level * tones) / tones)[:, 30].mean() for level in np.linspace(0.8, 1.5, 36)]
    assert np.abs(outputs).max() == pytest.approx(1, abs=2e-3)
    assert "OpenDPD" in model.description and model.nmse_db < -37
    assert model.at_rate(8e6) is model


@pytest.mark.parametrize("ratio", [2, 1.5, 0.875])
def test_at_another_rate_a_model_gives_the_same_waveform(ratio, rng):
    model = replace(load_amplifier("cmos"), sample_rate_hz=4e6)
    sent = 0.3 * bursts(quiet_plan("fastest"), rng)[1][:4096]
    length = round(4096 * ratio)
    found = model.at_rate(4e6 * ratio)(scipy.signal.resample(sent, length))
    wanted = scipy.signal.resample(model(sent), length)
    unconverted = model(scipy.signal.resample(sent, length))
    assert error_db(found, wanted) < min(-40, error_db(unconverted, wanted) - 3)


def test_a_rate_that_cannot_hold_the_measured_band_is_refused():
    with pytest.raises(InputError, match="can run at 1 MHz to 128 MHz"):
        replace(load_amplifier("cmos"), sample_rate_hz=4e6).at_rate(5e5)
