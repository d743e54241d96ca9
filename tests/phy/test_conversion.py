"""The resampler and the mixer, against tones."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio.lowpapr.phy.conversion import Mixer, Resampler

RATIOS = [Fraction(text) for text in "4 6/5 5/6 66668/66667 1/48 100003/1000 1000/100003".split()]  # noqa: SIM905


def tone(frequency, times):
    return np.exp(2j * np.pi * frequency * times)


@pytest.mark.parametrize("ratio", RATIOS, ids=str)
def test_a_tone_is_kept_to_80_db_and_an_alias_is_not(ratio):
    """The error may be the passband's ripple plus an image, each about 1e-4."""
    lower = min(float(ratio), 1)
    times = np.arange(round(400 / lower))
    for frequency, gain in [(0.03, 1), (-0.449, 1), *([(0.56, 0)] if ratio < 0.85 else [])]:
        resampler = Resampler(ratio, 0.25 * lower)
        output = resampler.push(tone(frequency * lower, times).astype(np.complex64))
        then = np.arange(len(output)) / float(ratio) - resampler.span / 2
        settled = then > resampler.span / 2
        assert abs(output - gain * tone(frequency * lower, then))[settled].max() < 2.5e-4


@pytest.mark.parametrize("ratio", [Fraction(1), *RATIOS], ids=str)
def test_the_cuts_change_nothing(ratio, rng):
    samples = rng.standard_normal(4000, np.float32).view(np.complex64)
    resampler = Resampler(ratio, 0)
    whole = np.concatenate([resampler.push(samples), resampler.flush()])
    pieces = [resampler.push(piece) for piece in np.split(samples, [0, 1, 2, 2, 70, 1999])]
    assert np.array_equal(np.concatenate([*pieces, resampler.flush()]), whole)
    assert len(whole) == resampler.output_len(len(samples))


def test_the_mixer_keeps_its_phase():
    mixer, ones = Mixer(-0.1234567), np.ones(300_000, np.complex64)
    mixed = np.concatenate([mixer.push(piece) for piece in np.split(ones, [0, 5, 1024, 99_999])])
    assert abs(mixed - tone(-0.1234567, np.arange(len(ones)))).max() < 1e-6
