import numpy as np
import pytest
from gnuradio.lowpapr.measure.evm import fit_known

CARRIERS = np.arange(-32, 32)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def qam(rng, symbols):
    return rng.choice([-3, -1, 1, 3], (symbols, 64, 2)) @ [1, 1j] / np.sqrt(10)


@pytest.mark.parametrize(("symbols", "evm_db"), [(2, -25), (2, -8), (5, -40), (40, -15), (40, 3)])
def test_it_reads_the_noise_through_echoes_phase_noise_and_drift(symbols, evm_db, rng):
    times, fits = 9 + np.arange(symbols) * 33 // 32, []
    channel = (1 + 0.5j * np.exp(-0.2j * CARRIERS)) * np.exp(0.3j * CARRIERS)
    channel /= np.sqrt(np.mean(abs(channel) ** 2))
    for _ in range(400 // symbols):
        sent = qam(rng, symbols)
        phases = 0.4 * times + 0.1 * rng.normal(size=symbols)
        turns = np.exp(1j * (phases[:, None] + 3e-4 * np.outer(times, CARRIERS)))
        received = channel * turns * sent + 10 ** (evm_db / 20) * gaussian(rng, symbols, 64)
        fits.append(fit_known(received, sent, times, CARRIERS))
    signal, error = np.mean(fits, axis=0)
    assert 10 * np.log10(error / signal) == pytest.approx(evm_db, abs=0.2)


@pytest.mark.parametrize("symbols", [2, 7, 40])
def test_other_chips_noise_and_silence_do_not_fit(symbols, rng):
    for _ in range(30):
        for received in (qam(rng, symbols), gaussian(rng, symbols, 64), np.zeros((symbols, 64))):
            assert fit_known(received, qam(rng, symbols), np.arange(symbols), CARRIERS) is None
