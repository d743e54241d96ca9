import numpy as np
from gnuradio.lowpapr.kernels import receiver
from gnuradio.lowpapr.phy.rx.taps import taps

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
    preamble = abuse(receiver.Preamble, *shape, then=lambda p: scan(kernel.BurstFinder(p, 2.5)))
    abuse(kernel.clean, preamble, len(subcarriers), stream[19_500:], 100)
    abuse(kernel.Detector, preamble, 2.5, then=scan)
    finder = abuse(kernel.BurstFinder, preamble, 2.5, then=scan)
    for method in (finder.reach, finder.oldest, finder.candidates):
        abuse(method)
    abuse(fresh(lambda: kernel.Detector(preamble, 2.5), "scan"), stream, -20_000)
    abuse(fresh(lambda: kernel.BurstFinder(preamble, 2.5), "scan"), stream, -20_000)
    return preamble


def check(kernel):
    check_shape(kernel, 2, 4, 0, [0])
    check_shape(kernel, 7, 70, 33, [-7, 2, 2, 6])
    band = np.arange(-12, 11)
    preamble = check_shape(kernel, 32, 200, 8, band.tolist())
    group = taps(band, 32, 8)
    subcarriers = receiver.Subcarriers(32, band, np.arange(23), [group])
    count, ones = -(-len(group[0]) // 4) * 4, np.ones(9)
    abuse(kernel.fit_preamble, subcarriers, group[0][len(group[0]) // 2] + noise(3, 23) / 99)
    abuse(kernel.demodulate, preamble, subcarriers, noise(500), 0.3, 0.1, 9)
    abuse(kernel.learn, subcarriers, noise(9, count), ones)
    abuse(kernel.weigh_dynamics, noise(9, 4), ones, ones[:4])
    abuse(kernel.smooth, noise(9, 8), ones, ones[:8], 0.1, 0.01)
    weights = np.ones((9, 23), np.float32)
    abuse(kernel.measure, subcarriers, noise(9, 23), noise(9, 23), weights, noise(count), 0.1, 0.1)
    for order, spread in [(2, True), (8, False), (64, True)]:
        abuse(
            kernel.decide, receiver.qam_decider(order, 23, spread, 1, True), noise(9, 23), weights
        )
    abuse(kernel.decide, receiver.golay_decider(2, 2, 4, 2), noise(9, 8), weights[:, :8])
