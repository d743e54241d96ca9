"""The equations of docs/receiver.md in plain NumPy, which the kernels must equal."""

import numpy as np
import scipy.linalg
from numpy.fft import fft, ifft


def blank(samples, block=16):
    """The samples without sparks. The last seven blocks are left as they are."""
    samples, level, dc = samples.astype(complex), 0.0, 0j
    for first in range(0, len(samples) - 7 * block, block):
        for n in range(first, first + block):
            if abs(samples[n]) ** 2 > 12 * level:
                later = samples[first:][: 7 * block].reshape(7, block)[2::2]
                around = max(level, np.median(np.mean(abs(later) ** 2, axis=1)))
                if abs(samples[n]) ** 2 <= 12 * around:
                    level = around
                else:
                    spark = samples[n : n + block]
                    spark[abs(spark) ** 2 > 3 * around] = dc
        own = samples[first : first + block]
        level = max(np.mean(abs(own) ** 2), level * (1 - 1 / 32))
        dc += (own.mean() - dc) / 32
    return samples


def excise(samples, subcarriers, fft_len):
    """The spectral filter, over all of the samples."""
    size, hop = 16 * fft_len, 8 * fft_len
    reach = np.isin(np.arange(fft_len), (subcarriers[:, None] + np.arange(-9, 10)) % fft_len)
    window = np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2)
    padded = np.pad(samples.astype(complex), (hop, size))
    result = np.zeros_like(padded)
    for first in range(0, len(samples) + hop, hop):
        spectrum = fft(window * padded[first : first + size])
        power = abs(spectrum) ** 2 + 1e-200
        levels = power.reshape(fft_len, 16).mean(axis=1)
        typical = np.sort(levels[reach])[-(len(subcarriers) // 2)]
        strong = power > 25 * typical
        hit = strong.reshape(fft_len, 16).any(axis=1)
        skirts = np.zeros(fft_len, bool)
        for _ in range(fft_len):
            beside = np.roll(hit | skirts, 1) | np.roll(hit | skirts, -1)
            skirts = beside & ~hit & (levels > 3 * typical)
        centres = strong & reach.repeat(16) | (np.arange(size) == 0)
        cut = np.any([np.roll(centres, step) for step in range(-4, 5)], axis=0) | skirts.repeat(16)
        limits = np.where(reach.repeat(16), np.where(cut, 3, np.inf), 0.3) * typical
        result[first : first + size] += window * ifft(spectrum * np.minimum(limits / power, 1))
    return result[hop:][: len(samples)]


def demodulate(plan, subcarriers, samples, offset, drift, symbols):
    """Chips ``(symbols, subcarriers)`` of a burst with no DC that starts at sample 0."""
    size, rows = plan.fft_len, []
    start = plan.cp_len - (plan.cp_len - plan.taper + 1) // 2
    for t in range(symbols):
        moved = int(np.floor(abs(drift * t) + 0.5) * np.sign(drift))
        time = t * plan.symbol_len + moved + np.arange(size)
        window = samples[start + time] * np.exp(
            -2j * np.pi * offset * (time - size / 2 + 0.5) / size
        )
        late = np.exp(2j * np.pi * subcarriers * (drift * t - moved) / size)
        rows.append(fft(window)[subcarriers] * late)
    return np.array(rows)


def correlation(doppler, phase_noise, count):
    """Of a tap at so many times: a resonator with a damping of 1/2, and phase noise."""
    step = scipy.linalg.expm(np.array([[0, 1], [-(doppler**2), -doppler]])) * np.exp(
        -phase_noise / 2
    )
    return scipy.linalg.toeplitz([np.linalg.matrix_power(step, n)[0, 0] for n in range(count)])


def smooth(values, information, powers, doppler, phase_noise):
    """Each symbol's taps by Wiener's filter of all the others, and their summed variance."""
    unit = correlation(doppler, phase_noise, len(values))
    means, variances = np.zeros(values.shape, complex), np.zeros(len(values))
    for t in range(len(values)):
        used = np.flatnonzero((information > 0) & (np.arange(len(values)) != t))
        for tap, power in enumerate(powers):
            covariance = power * unit[np.ix_(used, used)] + np.diag(1 / information[used])
            weights = np.linalg.solve(covariance, power * unit[used, t])
            means[t, tap] = weights @ values[used, tap]
            variances[t] += power * (1 - weights @ unit[used, t])
    return means, variances


def log_likelihood(values, information, powers, doppler, phase_noise):
    """That of Gaussian taps, but for a constant."""
    used, total = information > 0, 0.0
    unit = correlation(doppler, phase_noise, len(values))[np.ix_(used, used)]
    for tap, power in enumerate(powers):
        covariance, seen = power * unit + np.diag(1 / information[used]), values[used, tap]
        total -= np.linalg.slogdet(covariance)[1] + np.vdot(seen, np.linalg.solve(covariance, seen))
    return total.real


def measure(shapes, chips, sent, variances, taps, noise, gain_variance, lasting):
    """The taps that one ordinary symbol shows, and their information.

    `lasting` is each chip's mean power in the symbols so far.
    """
    gains = taps @ shapes
    totals = noise + abs(gains) ** 2 * variances
    weights = np.minimum(totals.mean() / totals, 1)
    strengths = weights * abs(sent) ** 2
    score = shapes.conj() @ (weights * sent.conj() * (chips - gains * sent))
    scatter = np.mean(strengths * weights * totals)
    unevenness = strengths.var() / strengths.mean() ** 2
    change = score / strengths.mean()
    if unevenness > 2:
        change /= max(lasting @ abs(score @ shapes) ** 2 / np.sum(abs(score) ** 2), 1)
    if variances.any():
        powers = abs(gains) ** 2 + gain_variance
        power = powers.sum()
        by_energy = ((np.sum(abs(chips) ** 2) - noise * len(chips)) / power - 1) / 2
        by_points = np.vdot(taps, change).real / np.vdot(taps, taps).real
        change += taps * (powers @ variances / power) * (by_energy - by_points)
    error = max(np.sum(abs(score) ** 2) - len(taps) * scatter, 0) / len(chips)
    if unevenness > 2:
        error = gain_variance * strengths.mean() ** 2
    return taps + change, strengths.mean() ** 2 / (scatter + unevenness * error)


def mmse(points, snr, rng):
    """The mean squared error of the posterior mean of equally likely points, by simulation."""
    sent = rng.choice(points, 40_000)
    heard = sent + rng.standard_normal(2 * len(sent)).view(complex) / np.sqrt(2 * snr)
    likelihoods = np.exp(-snr * abs(heard[:, None] - points) ** 2)
    return np.mean(abs(likelihoods @ points / likelihoods.sum(axis=1) - sent) ** 2)
