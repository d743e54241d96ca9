"""Between samples and chips, from "Conventions" and "Samples" in docs/frame-format.md."""

import numpy as np
from format.band import window
from format.bits import digits, number

PERIOD = 32767
_s = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]
while len(_s) < PERIOD:
    _s.append(_s[-14] ^ _s[-15])
SEQUENCE = np.array(_s, np.uint8)


def s(start, count):
    return SEQUENCE[(start + np.arange(count)) % PERIOD]


def scramble(bits, start=0):
    return np.asarray(bits, np.uint8) ^ s(start, len(bits))


def crc16(bits):
    register = 0xFFFF
    for bit in bits:
        register = (register << 1 ^ (0x1021 if register >> 15 != bit else 0)) & 0xFFFF
    return register


def require(condition, what):
    if not condition:
        raise ValueError(f"wrong {what}")


class Symbols:
    """Symbols that each hold `words` codewords. A row of `grid` has a chip for each FFT bin."""

    def __init__(self, code, words, subcarriers, fft_len):
        self.code, self.subcarriers, self.fft_len = code, subcarriers, fft_len
        self.words, self.bits = words, words * code.bits

    def encode(self, bits):
        """Every symbol has a total power of 1 on average."""
        chips = [self.code.encode(number(word)) for word in np.reshape(bits, (-1, self.code.bits))]
        grid = np.zeros((len(chips) // self.words, self.fft_len), complex)
        grid[:, self.subcarriers] = np.reshape(chips, (len(grid), -1))
        return grid / np.sqrt(len(self.subcarriers))

    def decode(self, grid):
        chips = grid[:, self.subcarriers].reshape(len(grid) * self.words, -1)
        chips = chips / np.sqrt(np.mean(abs(chips) ** 2))
        return np.concatenate([digits(self.code.decode(word), self.code.bits) for word in chips])


class Air:
    def __init__(self, ofdm, preamble, preamble_symbols):
        self.N, self.T = ofdm["fft_len"], ofdm["taper"]
        self.L = self.N + ofdm["cp_len"]
        self.preamble, self.preamble_len = preamble, preamble_symbols * self.L
        # Fitting a short impulse response keeps most of the limiter's error out of the channel.
        self.echoes = np.fft.fft(np.eye(ofdm["cp_len"] - self.T + 1, self.N)).T
        self.fit = np.linalg.pinv(self.echoes * preamble[:, None])

    def modulate(self, grid):
        """The burst that has these symbols after its preamble."""
        samples = np.zeros(self.preamble_len + len(grid) * self.L + self.T, complex)
        start = 0
        for chips in self.preamble, *grid:
            end = start + (self.L if start else self.preamble_len)
            n = np.arange(start, end + self.T)
            samples[n] += window(end - start, self.T) * np.fft.ifft(chips)[(n - end) % self.N]
            start = end
        return samples

    def bursts(self, samples):
        """Yield a reader for each preamble, and search on from where that reader has got to."""
        known, size = self.modulate([])[: self.preamble_len], 2 ** len(samples).bit_length()
        sums = np.fft.ifft(np.fft.fft(samples, size) * np.fft.fft(known, size).conj())
        totals = np.r_[0, np.cumsum(abs(samples) ** 2)]
        energy = totals[len(known) :] - totals[: -len(known)]
        match = abs(sums[: len(energy)]) ** 2 / (energy + 1e-9) / sum(abs(known) ** 2)
        position = 0
        while (found := np.flatnonzero(match[position:] > 0.5)).size:
            position += found[0]
            reader = Reader(self, samples, position + match[position:][: len(known)].argmax())
            yield reader
            position = reader.end


class Reader:
    """Equalised symbols of one burst, in turn."""

    def __init__(self, air, samples, start):
        self.air, self.samples = air, samples
        self.start, self.end = start, start + air.preamble_len
        ends = range(self.end, start + air.L - 1, -air.N)
        received = np.mean([self._spectrum(end) for end in ends], axis=0)
        self.channel = air.echoes @ (air.fit @ received)

    def _spectrum(self, end):
        return np.fft.fft(self.samples[end - self.air.N : end])

    def take(self, count):
        ends = self.end + self.air.L * np.arange(1, count + 1)
        self.end = ends[-1]
        return np.array([self._spectrum(end) for end in ends]) / self.channel
