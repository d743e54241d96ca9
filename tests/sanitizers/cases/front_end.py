import numpy as np
import pytest

from support.abuse import abuse, noise


def preamble_in_a_tone(fft_len, length, subcarriers, chips):
    """A stream with a preamble at sample 500, which starts 20,000 samples before sample 0."""
    spectrum = np.zeros(fft_len, complex)
    spectrum[subcarriers] = chips
    samples = np.exp(2j * np.pi * 2.4 / fft_len * np.arange(1500)) * len(chips) / fft_len
    samples += 1e-2 * noise(1500)
    samples[500 : 500 + length] += np.fft.ifft(spectrum)[np.arange(-length, 0) % fft_len]
    return np.pad(samples, (20_000, 0)).astype(np.complex64)


def fresh(make, method):
    """A method of a new object, since a scan goes over each sample only once."""

    def call(*arguments):
        return getattr(make(), method)(*arguments)

    call.__name__ = method
    return call


def check_shape(kernel, fft_len, length, cp_len, subcarriers):
    chips = np.exp(1j * np.pi * np.arange(len(subcarriers)) ** 2 / len(subcarriers)).astype("c8")
    stream = preamble_in_a_tone(fft_len, length, subcarriers, chips)

    def scan(scanner):
        scanner.scan(stream, -20_000)

    shape = (fft_len, length, cp_len, 0, np.array(subcarriers, np.int32), chips)
    preamble = abuse(kernel.Preamble, *shape, then=lambda p: scan(kernel.BurstFinder(p, 2.5)))
    abuse(kernel.Detector, preamble, 2.5, then=scan)
    finder = abuse(kernel.BurstFinder, preamble, 2.5, then=scan)
    for method in (finder.reach, finder.oldest, finder.candidates):
        abuse(method)
    abuse(fresh(lambda: kernel.Detector(preamble, 2.5), "scan"), stream, -20_000)
    return stream, abuse(fresh(lambda: kernel.BurstFinder(preamble, 2.5), "scan"), stream, -20_000)


def check(kernel):
    check_shape(kernel, 2, 4, 0, [0])
    check_shape(kernel, 7, 70, 33, [-7, 2, 2, 6])
    stream, bursts = check_shape(kernel, 32, 200, 8, list(range(-12, 12)))
    canceller = next(canceller for *_, canceller in bursts if canceller)
    with pytest.raises(TypeError):  # only a finder makes one
        abuse(kernel.ToneCanceller)
    abuse(canceller.clean, stream, -20_000, 400, 700)
    abuse(kernel.copy_finite, noise(21), noise(21))
