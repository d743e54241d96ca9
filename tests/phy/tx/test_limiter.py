"""The limiter's kernel, symbol by symbol."""

import numpy as np
import pytest
from gnuradio.lowpapr.kernels import transmit
from gnuradio.lowpapr.phy.tx.limiter import Limiter, between_points, grid_points

from support.codes import noise
from support.peaks import envelopes

AROUND_DC = np.r_[-32:0, 1:33]
BANDS = [np.array([5]), np.array([3, -1, 0]), np.r_[-9:12], AROUND_DC, np.r_[-50:-40, 3:16, 28:46]]


def symbols(count, chips, rng):
    return noise(count * chips, rng).reshape(count, chips)


def excess(values, ceiling):
    return values * (1 - ceiling / np.maximum(np.abs(values), ceiling))


def plain_limit(chips, carriers, ceiling, rounds):
    """The method of docs/peak-limiter.md, with matrices for the transforms."""
    waves = np.exp(2j * np.pi * np.outer(carriers, np.arange(len(ceiling))) / len(ceiling))
    z, removed = np.pad(chips, [(0, 0), (0, len(carriers) - chips.shape[1])]), {0: 0, 4: 0}

    def spectrum(values, grid):
        return values @ waves[:, grid::8].conj().T / values.shape[1]

    for grid in [0, 4] * rounds:
        now = excess(z @ waves[:, grid::8] + removed[grid], ceiling[grid::8])
        z, removed[grid] = z - 1.6 * spectrum(now - removed[grid], grid), now
    for grid in 2, 6, 1, 5, 0, 3, 7, 4:
        z = z - 2 * spectrum(excess(z @ waves[:, grid::8], ceiling[grid::8]), grid)
    return z / np.maximum(np.abs(z @ waves / ceiling).max(axis=1, keepdims=True), 1)


def exact_projection(chips, carriers, points):
    """Another method, ADMM, run until it has converged."""
    z, dual = chips, 0
    for _ in range(80):
        values = envelopes(z, carriers, points) + dual
        dual = excess(values, 1)
        z = (chips + 6 * np.fft.fft(values - 2 * dual)[:, carriers] / points) / 7
    return z / np.abs(envelopes(z, carriers, points)).max(axis=1, keepdims=True).clip(1)


@pytest.mark.parametrize("carriers", BANDS, ids=len)
@pytest.mark.parametrize("rounds", [0, 3])
def test_the_kernel_equals_its_plain_reference(carriers, rounds, rng):
    ceiling = rng.uniform(0.9, 1, grid_points(carriers))
    chips, gain = symbols(11, max(len(carriers) - 2, 1), rng), len(carriers) ** -0.5
    limited = transmit.Limiter(carriers, ceiling).limit(chips, gain, rounds)
    assert np.abs(limited - plain_limit(gain * chips, carriers, ceiling, rounds)).max() < 1e-5


@pytest.mark.parametrize(("drive_db", "snr_db"), [(-4, 14), (2, 2), (6, -4)])
def test_it_is_within_0_1_db_of_the_exact_projection(drive_db, snr_db, rng):
    chips = np.fft.fft(1j ** rng.integers(0, 4, (32, 64)), norm="ortho").astype(np.complex64)

    def bearable_noise_db(limited):
        gain = np.vdot(chips, limited).real / chips.size
        error = np.mean(np.abs(limited - gain * chips) ** 2)
        return 10 * np.log10(gain**2 / 10 ** (snr_db / 10) - error)

    exact = exact_projection(chips * 10 ** (drive_db / 20) / 8, AROUND_DC, 1024)
    ours = Limiter(AROUND_DC).limit(chips, drive_db)
    assert bearable_noise_db(ours) == pytest.approx(bearable_noise_db(exact), abs=0.1)


def test_a_symbol_under_the_ceiling_is_only_scaled(rng):
    chips = symbols(9, 64, rng)
    assert np.allclose(Limiter(AROUND_DC).limit(chips, -20), chips / 80, rtol=1e-6, atol=0)


def test_a_symbol_does_not_depend_on_its_neighbours(rng):
    limiter, chips = Limiter(AROUND_DC), symbols(19, 64, rng)
    chips[4, 7] = np.nan
    alone = [limiter.limit(row[None], 2) for row in chips]
    assert np.array_equal(limiter.limit(chips, 2), np.concatenate(alone))


@pytest.mark.parametrize("carriers", BANDS, ids=len)
def test_no_input_passes_the_ceiling_between_grid_points(carriers, rng):
    points = grid_points(carriers)
    # All subcarriers in phase, or only the outermost two, midway between two grid points.
    pulse = np.exp(-1j * np.pi * carriers / points)
    beat = pulse * np.isin(carriers, [carriers.min(), carriers.max()])
    shapes = np.concatenate([[pulse, beat], symbols(6, len(carriers), rng)])
    chips = np.concatenate([shapes * level for level in (0, 1e-40, 0.3, 1, 5, 1e14, 1e37)])
    wild = symbols(4, len(carriers), rng)
    wild[:, 0] = np.nan, np.inf, complex(0, -np.inf), 3e38
    limited = Limiter(carriers).limit(np.concatenate([chips, wild]).astype(np.complex64), 3)
    peak = np.abs(envelopes(limited, carriers, 8 * points)).max()
    assert 0.95 < peak <= 1 + between_points(carriers)


@pytest.mark.parametrize("carriers", BANDS[1:], ids=len)
def test_the_allowance_between_grid_points_is_the_least_possible(carriers):
    """The outermost two subcarriers beat as a cosine, whose crest can fall between two points."""
    half_step = np.pi * np.ptp(carriers) / (2 * grid_points(carriers))
    assert 0 < 1 + between_points(carriers) - 1 / np.cos(half_step) < 1e-4
