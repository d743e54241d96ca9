"""The burst reader's kernel against plain versions of its estimators."""

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.kernels.burst_reader import BurstPart, BurstReader, Decider, Progress, smooth
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.rx.model import ReaderModel
from gnuradio.lowpapr.phy.rx.parts import hard_part

from support import channel
from support.channel import add_noise, mean_power, random_packets, transmit

PLAN = lowpapr.load_plan("default")
FORMAT = burst_format(PLAN)
MODEL = ReaderModel(FORMAT.preamble)
CARRIERS, N, L = FORMAT.subcarriers.carriers, PLAN.fft_len, PLAN.symbol_len
OFFSET = 1.3


@pytest.fixture
def sent(rng):
    """A packet, and its samples after echoes from the reader's first on."""
    [packet] = random_packets(1, 200, rng)
    [burst] = transmit(PLAN, [packet])
    samples = channel.shift(np.convolve(burst, [1, 0.4j, -0.2]), (OFFSET + 0.01) / N)
    samples = add_noise(samples, channel.noise_power(PLAN, mean_power(burst), 5), rng)
    return packet, samples[MODEL.first_sample :]


def trained(samples):
    reader = BurstReader(MODEL.kernel, OFFSET, True)
    reader.feed(samples)
    assert reader.train(3, 0)
    return reader


def wiener(gains, noise_ratio):
    basis, variances = MODEL._channel_prior()
    covariance = (basis.T * (variances - 1e-4)) @ basis.conj() + 1e-4 * np.eye(len(gains))
    return covariance @ np.linalg.solve(covariance + noise_ratio * np.eye(len(gains)), gains)


def plain_training(samples):
    """The channel, the noise, and the radians by which the phase still turns in a period."""
    times = np.arange(3 * N) - PLAN.cp_len - 3 * N - (N - 1) / 2
    periods = (samples[: 3 * N] * np.exp(-2j * np.pi * OFFSET / N * times)).reshape(3, N)
    gains = np.fft.fft(periods)[:, CARRIERS] / FORMAT.preamble.chips
    basis, variances = MODEL._channel_prior()
    strong = basis[variances > 0.2]
    explained = 3 * np.sum(np.abs(strong.conj() @ gains.mean(axis=0)) ** 2)
    noise = (np.sum(np.abs(gains) ** 2) - explained) / (gains.size - len(strong))
    power = (explained - len(strong) * noise) / gains.size
    phases = np.angle(gains @ wiener(gains.mean(axis=0), noise / 3 / power).conj())
    turn = np.polyfit([-1, 0, 1], phases, 1)[0]
    gains *= np.exp(-1j * turn * np.array([[-1], [0], [1]]))
    noise = np.var(gains, axis=0, ddof=1).mean()
    return wiener(gains.mean(axis=0), noise / 3 / power), noise, turn


def test_training_equals_least_squares_and_a_wiener_filter(sent):
    gains, noise, turn = plain_training(sent[1])
    reader = trained(sent[1])
    assert reader.channel() == pytest.approx(gains, rel=2e-3)
    assert reader.snr() == pytest.approx(mean_power(gains) / noise, rel=1e-3)
    assert reader.offset() == pytest.approx(OFFSET + turn / (2 * np.pi), abs=1e-5)


def test_symbols_equal_an_fft_at_the_predicted_phase(sent):
    gains, noise, turn = plain_training(sent[1])
    positions = L * np.arange(3)[:, None] + np.arange(N)
    middle = -PLAN.cp_len - 2 * N
    radians = 2 * np.pi * OFFSET / N * (positions - (N - 1) / 2)
    radians += turn / N * (positions - (N - 1) / 2 - middle)
    windows = sent[1][positions + PLAN.cp_len + 3 * N] * np.exp(-1j * radians)
    matched, weights = trained(sent[1]).peek(3)
    plain = gains.conj() * np.fft.fft(windows)[:, CARRIERS] / noise
    assert np.abs(matched - plain).max() < 3e-3 * np.abs(plain).max()
    assert weights[0] == pytest.approx(np.abs(gains) ** 2 / noise, rel=5e-3)


def test_the_native_golay_decider_equals_the_code_called_symbol_by_symbol(sent):
    packet, samples = sent
    code, count = FORMAT.payload, 3 + FORMAT.payload_symbols(packet.label)

    def decide(matched, weights):
        bits = code.decide(matched, weights)
        return code.encode(bits), bits

    plain = BurstPart(MODEL.kernel, np.arange(64), Decider(decide, 64, 22, 1, 0), 1, 0, 1, 0.2, 16)
    results = []
    for part in (plain, hard_part(MODEL, code)):
        reader = trained(samples)
        reader.begin(part, count, [], [])
        assert reader.advance() == Progress.DONE
        assert np.array_equal(reader.bits()[66:], FORMAT.payload_bits(packet))
        results.append(reader.refine(None)[0])
    assert np.allclose(*results, rtol=1e-4)


def gaussian_process(times, values, information, walk, rate_variance):
    """The posterior mean and the log-likelihood, by the full covariance matrix."""
    steps = np.diff(times)
    after = (np.arange(len(times))[:, None] > np.arange(len(steps))).astype(float)
    lever = after * (times[:, None] - times[1:])
    covariance = 10 + rate_variance * np.outer(times - times[0], times - times[0])
    covariance += (after * steps * walk) @ after.T + (lever * steps * 1e-4 * walk) @ lever.T
    noisy = covariance + np.diag(1 / information)
    solved = np.linalg.solve(noisy, values - values[0])
    likelihood = -(values - values[0]) @ solved - np.linalg.slogdet(noisy)[1]
    return values[0] + covariance @ solved, likelihood


@pytest.mark.parametrize("true_walk", [1e-5, 1e-3, 1e-1])
def test_the_smoother_equals_the_likeliest_gaussian_process(true_walk, rng):
    times, information = np.cumsum(rng.uniform(0.5, 3, 80)), rng.uniform(1, 200, 80)
    values = 0.02 * times + np.cumsum(rng.normal(0, true_walk**0.5, 80))
    values += rng.normal(0, information**-0.5)
    walks = [1e-5, 1e-3, 1e-1]
    fits = [gaussian_process(times, values, information, walk, 0.5) for walk in walks]
    plain = max(fits, key=lambda fit: fit[1])[0]
    assert smooth(times, values, information, walks, 0.5) == pytest.approx(plain, abs=1e-6)
