"""The stage that turns a burst's samples into chips, and the test of its preamble."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels import rx_stages
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.receiver import kernel_preamble
from gnuradio.lowpapr.phy.rx.taps import subcarriers_of, taps

from support import channel
from support import receiver_reference as reference
from support.channel import mean_power, random_packets, transmit
from support.codes import noise

PLAN = lowpapr.load_plan("default")
FORMAT = burst_format(PLAN)
PREAMBLE, CARRIERS = FORMAT.preamble, FORMAT.preamble.band.carriers
BAND = subcarriers_of(PREAMBLE, PREAMBLE.band)


def demodulate(samples, *arguments):
    return rx_stages.demodulate(kernel_preamble(PREAMBLE), BAND, samples, *arguments)


@pytest.mark.parametrize(("offset", "drift"), [(0, 0), (-7.3, 0.11), (2.5, -0.04)])
def test_the_demodulator_equals_its_reference(offset, drift, rng):
    samples = noise(6000, rng)
    expected = reference.demodulate(PLAN, CARRIERS, samples, offset, drift, 40)
    np.testing.assert_allclose(demodulate(samples, offset, drift, 40), expected, atol=5e-3)


def test_the_chips_that_were_sent_come_back_through_dc_and_both_offsets(rng):
    [packet] = random_packets(1, 1000, rng)
    sent = FORMAT.payload.encode(FORMAT.payload_bits(packet))
    samples = channel.resample(np.pad(transmit(PLAN, [packet])[0], (0, 50)), ppm=-100)
    samples = channel.shift(samples, 3.4 / 128) + 0.5
    gains = demodulate(samples, 3.4, 144e-4, 6 + len(sent))[6:] / sent
    assert mean_power(gains - gains.mean(axis=0)) < 1e-3 * mean_power(gains)


def test_a_preamble_gives_its_power_noise_and_frequency(rng):
    shapes, _, powers = taps(CARRIERS, 128, 12)
    errors = []
    for _ in range(200):
        gains = (noise(len(powers), rng) * powers**0.5) @ shapes
        rows = gains / mean_power(gains) ** 0.5 * np.exp(0.1j * np.arange(5))[:, None]
        heard = rows + noise(rows.size, rng, 0.5).reshape(rows.shape)
        power, noise_power, rate, deviation = rx_stages.fit_preamble(BAND, heard)
        errors.append((power, noise_power, (rate - 0.1) / deviation))
    assert np.mean(errors, axis=0) == pytest.approx((1, 0.5, 0), abs=0.2, rel=0)
    # The power reads about 3% low, since the taps at the prefix's ends are left out.
    assert np.mean(errors, axis=0)[:2] == pytest.approx((0.975, 0.5), rel=0.03)
    assert np.std(errors, axis=0)[2] == pytest.approx(1, abs=0.2)


def test_noise_is_no_preamble_nor_is_one_that_lacks_a_symbol(rng):
    assert not any(
        rx_stages.fit_preamble(BAND, rows) for rows in noise(320_000, rng).reshape(-1, 5, 64)
    )
    rows = np.tile(np.exp(-2j * np.pi * CARRIERS * 6 / 128), (5, 1))
    assert rx_stages.fit_preamble(BAND, rows)
    rows[0] *= 0.1
    assert not rx_stages.fit_preamble(BAND, rows)
