import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.dft_spread import DftSpread
from gnuradio.lowpapr.codes.uncoded import Uncoded
from scipy.special import logsumexp, softmax

from support.codes import noise, random_messages


def spreading_matrix(order, length):
    n = np.arange(length)
    shift = length // 4
    turns = np.exp(2j * np.pi * shift * n / length) if order == 2 else 1
    return np.exp(-2j * np.pi * np.outer(n, n) / length) * turns / length**0.5


def constellation(order):
    width = order.bit_length() - 1
    labels = np.arange(order)[:, None] >> np.arange(width)[::-1] & 1
    return labels, Uncoded(2, order).encode(np.tile(labels, 4))[:, 0].astype(complex)


def turbo_equalise(order, matrix, received, noise_power, priors):
    """The textbook's equaliser, by matrices.

    It gives extrinsic ratios, and each point's estimate, error variance and posterior mean.
    """
    labels, points = constellation(order)
    priors = priors.reshape(len(matrix), -1)
    before = softmax(priors @ labels.T, axis=1)
    mean = before @ points
    variance = np.mean(before @ abs(points) ** 2 - abs(mean) ** 2)
    if order == 2:  # real points are seen in the real and the imaginary part
        matrix, received = (np.concatenate([a.real, a.imag]) for a in (matrix, received))
        noise_power /= 2
    covariance = variance * matrix @ matrix.conj().T + noise_power * np.eye(len(matrix))
    filters = np.linalg.solve(covariance, matrix).conj().T
    gain = np.diag(filters @ matrix).real
    estimate = mean + filters @ (received - matrix @ mean) / gain
    error = (1 / gain - variance) * (2 if order == 2 else 1)
    scores = priors @ labels.T - abs(estimate[:, None] - points) ** 2 / error[:, None]
    llrs = [logsumexp(scores[:, b == 1], 1) - logsumexp(scores[:, b == 0], 1) for b in labels.T]
    return (np.transpose(llrs) - priors).ravel(), estimate, error, softmax(scores, axis=1) @ points


@pytest.mark.parametrize("length", [4, 7, 62, 64])
@pytest.mark.parametrize("order", [2, 4, 16, 64])
def test_the_kernel_equals_the_matrix_equaliser(order, length, rng):
    code, matrix = DftSpread(order, length), spreading_matrix(order, length)
    bits, gains, power = random_messages(code, 1, rng), noise((1, length), rng), 2 / order
    word = matrix @ Uncoded(order=order, length=length).encode(bits[0])
    np.testing.assert_allclose(code.encode(bits[0]), word, atol=1e-5)
    received = gains * word + noise(length, rng, power)
    heard = gains.conj() * received / power, abs(gains) ** 2 / power
    for priors in None, rng.normal(2.0 * bits - 1, 2):
        known = np.zeros(code.bits) if priors is None else priors
        llrs, *points = turbo_equalise(order, gains.T * matrix, received[0], power, known)
        np.testing.assert_allclose(code._demap(*heard).llrs(priors)[0], llrs, atol=2e-3)
        # What is fed back, joined with what the point showed by itself, is the posterior mean.
        estimate, error, mean = points
        (chips,), (variances,) = code._codec.feed_back(*heard, priors)
        joined = (matrix.conj().T @ chips * error + estimate * variances) / (error + variances)
        np.testing.assert_allclose(joined.real if order == 2 else joined, mean, atol=2e-3)


@pytest.mark.parametrize("order, power", [(2, 2), (4, 0.5), (16, 0.1), (64, 0.03)])
@pytest.mark.parametrize("family", [DftSpread, Uncoded])
def test_chips_that_are_fed_back_err_as_they_say_and_not_with_the_noise(family, order, power, rng):
    code = family(order=order, length=64)
    words = code.encode(random_messages(code, 1000, rng))
    added = noise(words.shape, rng, power)
    chips, variances = code._codec.feed_back(
        (words + added) / power, np.full(words.shape, 1 / power), None
    )
    assert np.mean(abs(chips - words) ** 2) == pytest.approx(variances.mean(), rel=0.1)
    assert abs(np.mean((chips - words) * added.conj())) < 0.04 * power


@pytest.mark.parametrize("order", [2, 16])
def test_despreading_gives_the_points_without_bias(order, rng):
    code = DftSpread(order, 52)
    bits = random_messages(code, 200, rng)
    words, points = code.encode(bits), Uncoded(order=order, length=52).encode(bits)
    np.testing.assert_allclose(code._points(words, np.ones(words.shape)), points, atol=1e-5)
    weights = abs(noise(words.shape, rng)) ** 2
    seen = code._points(weights * words, weights)
    assert np.vdot(points, seen) / np.vdot(points, points) == pytest.approx(1, abs=0.02)


def test_hard_decisions_in_fading_are_nearly_those_of_mmse_with_known_noise(rng):
    code = DftSpread(4, 64)
    bits = random_messages(code, 400, rng)
    gains = noise((400, 64), rng)
    received = gains * code.encode(bits) + noise(gains.shape, rng, 0.05)
    mmse = np.mean((code.decode_soft(received, 0.05, gains) > 0) != bits)
    zero_forcing = np.mean(code.decode(received / gains) != bits)
    assert np.mean(code.decode(received, gains) != bits) < 1.5 * mmse < zero_forcing / 2


def test_order_2_is_the_textbooks_pi_over_2_bpsk(rng):
    code = DftSpread(2, 64)
    bits = random_messages(code, 4, rng)
    points = np.fft.ifft(code.encode(bits), norm="ortho")
    assert np.allclose(points, (1.0 - 2 * bits) * 1j ** np.arange(64), atol=1e-5)


@pytest.mark.parametrize("family", ["dft-spread", "uncoded"])
def test_any_length_from_4_to_8192_is_one_side(family, rng):
    code = lowpapr.make_code(family, order=16, length=8192)
    assert (code.parameters, code.radices) == ({"order": 16, "length": 8192}, (8192,))
    bits = random_messages(code, 2, rng)
    np.testing.assert_array_equal(code.decode(code.encode(bits)), bits)
    for length in 3, 8193, 64.0:
        with pytest.raises(lowpapr.InputError, match="length must be a whole number from 4 to"):
            lowpapr.make_code(family, length=length)
