"""The equations of docs/synchronisation.md in plain NumPy, which the kernels must equal."""

import numpy as np
from numpy.fft import fft, fftfreq, ifft
from numpy.lib.stride_tricks import sliding_window_view as windows

SHIFTS = np.arange(-8, 9)


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def cut(stream, first, count):
    """Zeros precede a stream."""
    return np.pad(stream[max(first, 0) : max(first + count, 0)], (min(max(-first, 0), count), 0))


def detect(preamble, stream, threshold):
    """The candidates, as (position, fraction, coherence)."""
    size, subcarriers = preamble.plan.fft_len, preamble.band.carriers
    pairs, count = int(2 * preamble.length / size + 0.5) - 3, len(subcarriers)
    hops = np.arange(-2 * pairs - 10, 2 * len(stream) // size)
    hops = hops[hops * size // 2 + size <= len(stream)]
    frames = np.array([cut(stream, hop * size // 2, size) for hop in hops], complex)
    frames -= frames.mean(axis=1, keepdims=True)
    spectra = fft(frames * np.sin(np.pi * (np.arange(size) + 0.5) / size))
    spectra = spectra[:, np.arange(subcarriers.min() - 8, subcarriers.max() + 9) % size]
    places = subcarriers - subcarriers.min() + 8 + SHIFTS[:, None]

    def coherence(first, lag):
        late, early = spectra[first + lag : first + pairs + 2], spectra[first:][: pairs + 2 - lag]
        power = np.sum(abs(late) ** 2 + abs(early) ** 2, axis=0) + 1e-30
        ceiling = power.max()
        while 2 * np.sum(power >= ceiling / 5) < count and ceiling > power.max() / 2**24:
            ceiling /= 2
        weights = 2 / power * np.minimum(ceiling / power, 1) ** 2
        return (np.sum(late * early.conj(), axis=0) * weights)[places].mean(axis=1)

    scores = np.array([coherence(first, 2) for first in range(len(hops) - pairs - 1)])
    sizes, deviation = abs(scores).max(axis=1), 1 / np.sqrt(count * (pairs / 2 + 1))
    least, weight = (threshold - 1) * deviation, pairs / (pairs + 2)
    for t in range(pairs + 2, len(sizes) - 2):
        peak, shift = sizes[t], abs(scores[t]).argmax()
        rise = peak - sizes[t - pairs - 2 : t].min()
        if peak > least and peak == sizes[t - 2 : t + 3].max() and rise > least / 2:
            fraction = np.angle(scores[t, shift]) / (2 * np.pi)
            agreement = np.real(coherence(t, 4)[shift] * turn(-2 * fraction))
            if peak + weight * agreement > threshold * deviation * np.sqrt(1 + weight):
                yield hops[t] * size // 2, fraction, peak


class Acquisition:
    """For a prefix of up to 12 usable samples, whose delay profiles are not summed in groups."""

    def __init__(self, preamble):
        plan, self.length, self.count = preamble.plan, preamble.length, len(preamble.band)
        self.size, self.cp_len = plan.fft_len, plan.cp_len
        self.spectrum = preamble.band.spectra(preamble.chips[None])[0].astype(complex)
        self.wave = ifft(self.spectrum)[np.arange(-self.length, 0) % self.size]
        self.wave /= np.linalg.norm(self.wave)
        self.reach = max(3 * self.size // 2, self.length // 3 * (self.count <= 32))
        self.half = half = (plan.cp_len - plan.taper) // 2
        self.lags = lags = np.arange(-2 * half - 1, 2 * half + 2)
        outside = np.maximum(abs(lags) - half, 0) / (half + 2)
        self.shape = np.maximum(1 - outside - 0.05 * (lags / (half + 1)) ** 2, 0)
        clean = abs(ifft(abs(self.spectrum) ** 2)) ** 2
        self.weights = self.shape * clean[0] / (clean[lags] @ self.shape)
        self.compact = clean[lags] @ self.shape > 0.8 * clean.sum()
        self.ideal = clean[0] / clean.sum()

    def fold(self, stream, position, fraction):
        size, periods = self.size, int(self.length / self.size + 0.5)
        blocks = cut(stream, position - size // 2, (periods + 1) * size).reshape(-1, size) + 0j
        weights = np.array([1 / power if power > 1e-30 else 0 for power in blocks.var(axis=1)])
        blocks -= np.average(blocks.mean(axis=1), weights=weights)
        blocks *= np.sqrt(weights)[:, None]
        blocks[[0, -1]] *= (np.array([np.arange(size), np.arange(size)[::-1]]) + 0.5) / size
        steps = (1 + periods // 8) * (periods >= 5)
        trials = fraction + np.arange(-steps, steps + 1) / (2 * periods)
        time = np.arange(blocks.size).reshape(blocks.shape) / size
        spectra = fft((blocks * turn(-trials[:, None, None] * time)).sum(axis=1))
        ceiling = 2.25 * np.sort(abs(spectra[steps]) ** 2)[-1 - self.count // 2]
        reachable = np.any([np.roll(self.spectrum, shift) for shift in SHIFTS], axis=0)
        best = (np.minimum(abs(spectra) ** 2, 2 * ceiling) @ reachable).argmax()
        return trials[best], spectra[best] / np.maximum(abs(spectra[best]) / ceiling**0.5, 1)

    def offsets(self, stream, position, fraction, coherence):
        size, count = self.size, self.count
        fraction, folded = self.fold(stream, position, fraction)
        profiles = abs(ifft([np.roll(folded, -s) * self.spectrum.conj() for s in SHIFTS])) ** 2
        peaks, totals = profiles.max(axis=1), profiles.sum(axis=1)
        near = (profiles[:, (np.arange(size)[:, None] + self.lags) % size] @ self.weights).max(1)
        margin = min(0.45, (3.5 * np.sqrt(count * self.shape.sum() / size) + 8) / count)
        chance = self.weights.sum() / size
        plausible = near > (chance + margin * (self.ideal - chance)) * totals
        if not self.compact:
            share = min(0.45, 1 - (0.3 / 17 / count) ** (1 / (count - 1)))
            plausible |= peaks > share * self.ideal * totals
            plausible |= coherence > 3.7 / np.sqrt(count * (int(self.length / size + 0.5) - 0.5))
        scores = near + peaks
        kept = plausible & (scores > 0.7 * scores.max())
        return (SHIFTS + fraction)[kept][np.argsort(-scores[kept])][:4]

    def timings(self, segment, first, offset):
        """Yields (position, centre, offset)."""
        size, length, half = self.size, self.length, self.half
        covered = windows(segment, length)
        template = self.wave * turn(offset / size * np.arange(length))
        ramp, lags = turn(-offset / size * np.arange(len(segment))), len(covered)
        padded = min(n << k for n in (5, 8) for k in range(20) if n << k >= len(segment))
        product = fft(segment * ramp, padded) * fft(self.wave, padded).conj()
        fractions = np.array([0] if self.compact else [-0.4, -0.2, 0, 0.2, 0.4])
        matches = ifft(product * turn(fractions[:, None] * fftfreq(padded)))[:, :lags]
        matches -= template.mean().conj() * covered.sum(axis=1) * ramp[:lags]
        floor = 1e-6 * np.mean(abs(covered) ** 2, axis=1).max() + 1e-30
        fits = (abs(matches) ** 2).max(axis=0) / length / np.maximum(covered.var(axis=1), floor)
        near = np.convolve(fits, self.weights, "same")
        scores = ((fits + near) / 2 if self.compact else fits) * (fits > fits.max() / 4)
        best, periods = scores.max(), (length - self.cp_len) // size
        for _ in range(4):
            lag = scores.argmax()
            if not scores[lag] or length * (best - scores[lag]) >= max(5 * (1 - best), 1e-9):
                return
            around = np.arange(max(lag - half, 0), min(lag + half + 1, lags))
            terms = (covered[lag] - covered[lag].mean()) * template.conj()
            terms = terms[length - half - periods * size : length - half].reshape(periods, size)
            early, late = terms[: periods // 2].sum(), terms[-(periods // 2) :].sum()
            error = np.angle(late / early) / (2 * np.pi * (periods - periods // 2))
            error *= 0.5 < abs(late / early) < 2
            yield first + lag, first + around[near[around].argmax()], offset + error
            scores[2 * abs(np.arange(lags) - lag) <= size] = 0


def find_bursts(preamble, stream, threshold):
    """The syncs in a stream."""
    search, found = Acquisition(preamble), []
    size, reach = search.size, search.reach
    for position, fraction, coherence in detect(preamble, stream, threshold):
        for _ in range(3):
            if position + search.length + reach > len(stream):
                return found
            segment = cut(stream, position - reach, search.length + 2 * reach).astype(complex)
            segment -= segment.mean()
            offsets = search.offsets(stream, position, fraction, coherence)
            syncs = [s for f in offsets for s in search.timings(segment, position - reach, f)]
            if not syncs or coherence >= 0.5 or abs(syncs[0][0] - position) <= reach - size:
                break
            position, fraction = syncs[0][0], syncs[0][2] - round(syncs[0][2])
        for sync in syncs:
            if not any(
                2 * abs(sync[1] - centre) < size and abs(sync[2] - offset) < 0.25
                for _, centre, offset in found[-16:]
            ):
                found.append(sync)
    return found
