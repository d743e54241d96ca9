"""The stage that takes damaged samples, sparks and other signals out of the stream."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels import rx_stages
from gnuradio.lowpapr.phy.receiver import kernel_preamble
from gnuradio.lowpapr.phy.rx.modes import Modes

from support import channel
from support import receiver_reference as reference
from support.channel import mean_power, random_packets, transmit
from support.codes import noise
from support.preambles import make_preamble, make_stream, tone

PREAMBLE = make_preamble()


def clean(samples, piece=1 << 20):
    return rx_stages.clean(kernel_preamble(PREAMBLE), 64, samples, piece)


def with_sparks(samples, rng):
    samples = samples.copy()
    for start in [*range(1000, len(samples) - 1000, 997), 1032, 3040]:
        samples[start : start + 6] += noise(6, rng, 500)
    return samples


def test_damaged_samples_become_zeros(rng):
    samples = noise(2000, rng)
    samples[1000:1006] = [1j, np.nan, 2, complex(1, -np.inf), 3e38, -3]
    assert clean(samples)[0][1000:1006].tolist() == [1j, 0, 2, 0, 0, -3]


def test_the_blanker_equals_its_reference(rng):
    quiet = make_stream(PREAMBLE, 8, 20, rng)[0] + np.complex64(0.3)
    samples = with_sparks(quiet, rng)
    cleaned, filtered = clean(samples)
    assert filtered == 0
    assert mean_power(cleaned - quiet) < 0.01 < 1 < mean_power(samples - quiet)
    np.testing.assert_allclose(cleaned, reference.blank(reference.blank(samples)), atol=1e-5)


def test_the_excisor_equals_its_reference(rng):
    quiet = make_stream(PREAMBLE, 10, 20, rng)[0]
    samples = quiet + tone(PREAMBLE, len(quiet), 10.3, 20) + tone(PREAMBLE, len(quiet), 50.1, 25)
    cleaned, filtered = clean(samples)
    expected = reference.excise(samples, PREAMBLE.band.carriers, 128)[: len(cleaned)]
    assert filtered == len(cleaned) > len(samples) - 2048
    assert mean_power((cleaned - quiet[: len(cleaned)])[2048:]) < 0.02 * mean_power(quiet)
    np.testing.assert_allclose(cleaned[2048:], expected[2048:], atol=2e-3)


@pytest.mark.parametrize("name", lowpapr.builtin_profiles())
def test_our_own_bursts_pass_unchanged_and_at_once(name, rng):
    plan = lowpapr.load_plan(name)
    bursts = transmit(plan, [*random_packets(12, 60, rng), *random_packets(12, 0, rng)])
    bursts = [burst * 10 ** -rng.uniform(0, 2) for burst in bursts]
    samples = channel.join(bursts, rng).astype(np.complex64)
    modes = Modes(plan)
    preamble = kernel_preamble(modes.own.preamble)
    cleaned, filtered = rx_stages.clean(preamble, modes.occupied, samples, 1000)
    assert filtered == 0
    assert np.array_equal(cleaned, samples)


def test_noise_and_dc_do_not_start_the_filter(rng):
    assert clean(noise(1 << 20, rng) + 10)[1] == 0


def test_a_neighbour_is_filtered_from_its_first_sample_and_not_for_ever(rng):
    samples = noise(120_000, rng)
    samples[5000:20_000] += tone(PREAMBLE, 15_000, 50, 40) * np.minimum(np.arange(15_000) / 40, 1)
    cleaned, filtered = clean(samples)
    assert len(cleaned) == len(samples)
    assert 15_000 < filtered < 100_000
    assert mean_power(cleaned[4900:5400]) < 2


@pytest.mark.parametrize("piece", [1, 37, 5000])
def test_the_result_is_the_same_however_the_stream_is_cut(piece, rng):
    samples = with_sparks(make_stream(PREAMBLE, 10, 20, rng)[0], rng)
    samples[7000:] += tone(PREAMBLE, len(samples) - 7000, 45, 30)
    assert np.array_equal(clean(samples, piece)[0], clean(samples)[0])
