import numpy as np
import pytest
from gnuradio.lowpapr import InputError, pmepr
from gnuradio.lowpapr.phy.mc_cdma import SYSTEMS, McCdma
from scipy.linalg import hadamard
from scipy.special import erfc

from support.codes import noise


def test_samples_are_those_of_the_papers_equation_1(rng):
    users, processes, length = 7, 3, 16
    system = McCdma(users, m=4, r=3, processes=processes, fft_len=64, cp_len=5)
    bits = rng.integers(0, 2, (users, processes))
    d, c = (-1.0) ** (bits.T @ system.code.generator), hadamard(length) / length**0.5
    t = np.arange(-5, 64) / 64
    s = sum(
        (users / length) ** 0.5 * (d[n] @ c[:, chip]) * np.exp(2j * np.pi * (3 * chip + n) * t)
        for n in range(processes)
        for chip in range(length)
    )
    centred = s * np.exp(-2j * np.pi * 24 * t) / (processes * users) ** 0.5
    assert np.allclose(system.transmit(bits), centred, atol=1e-5)


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_load_has_power_1_keeps_its_bound_and_comes_back(name, rng):
    for users in range(1, 9):
        system = McCdma(users, m=3, processes=2, system=name)
        bits = rng.integers(0, 2, (users, 1000))
        samples = system.transmit(bits)
        assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, rel=1e-4)
        assert pmepr(system.spread(bits), 16).max() < system.pmepr_bound * 1.0001
        assert np.array_equal(system.receive(samples), bits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "m", "levels_db"),
    [
        ("walsh-hadamard", 4, [18.06, 12.04, 10.74, 9.45]),
        ("golay", 4, [8.61, 10.88, 10.97, 10.88]),
        ("reed-muller", 5, [6.02, 6.02, 8.52, 9.44]),
    ],
)
def test_peaks_passed_once_in_a_thousand_match_a_separate_simulation(name, m, levels_db, rng):
    for users, level_db in zip((1, 4, 8, 16), levels_db, strict=True):
        chips = McCdma(users, m, system=name).spread(rng.integers(0, 2, (users, 4 * 30_000)))
        assert 10 * np.log10(np.quantile(pmepr(chips), 0.999)) == pytest.approx(level_db, abs=0.4)


@pytest.mark.parametrize("name", ["walsh-hadamard", "golay"])
def test_uncoded_systems_err_as_bpsk_does(name, rng):
    system, ebn0 = McCdma(10, m=4, system=name), 2.0
    bits = rng.integers(0, 2, (10, 8000))
    chips = system.spread(bits)
    errors = system.despread(chips + noise(chips.shape, rng, 16 / 10 / ebn0)) != bits
    assert errors.mean() == pytest.approx(erfc(ebn0**0.5) / 2, rel=0.08)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: McCdma(4, system="gold"), "system must be one of"),
        (lambda: McCdma(9, m=3, system="golay"), "users .* from 1 to 8"),
        (lambda: McCdma(4, processes=0), "processes"),
        (lambda: McCdma(4, fft_len=64), "fft_len .* from 128"),
        (lambda: McCdma(4).spread(np.zeros((4, 6))), "4 bits a symbol"),
        (lambda: McCdma(4).receive(np.zeros(100)), "whole symbols of 256"),
        (lambda: McCdma(4, cp_len=1).channel_of([1, 0, 1]), "cp_len of 2"),
        (lambda: McCdma(4).channel_of([0]), "not all zero"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
