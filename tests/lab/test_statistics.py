"""Intervals and the search, on made-up links whose truth is known."""

import math

import numpy as np
import pytest
from gnuradio.lowpapr.lab.runner.sampling import count_errors, find_loss
from gnuradio.lowpapr.lab.runner.statistics import Estimate, Tally, level_db, mean, proportion
from gnuradio.lowpapr.measure.ccdf import Ccdf
from scipy import stats

from support.lab import drive, uncoded_setup

SETUP = uncoded_setup(4)


def made_up(loss, rng):
    def run(trial):
        lost = int(rng.binomial(trial.packets, min(1, loss(trial.ebn0_db))))
        return [trial.packets, lost, lost, lost]

    return run


def covers(estimates, truth):
    return np.mean([estimate.low <= truth <= estimate.high for estimate in estimates])


@pytest.mark.parametrize(("hits", "trials"), [(0, 10), (3, 10), (10, 10), (40, 4000)])
def test_proportion_is_scipys_exact_interval(hits, trials):
    exact = stats.binomtest(hits, trials).proportion_ci()
    assert proportion(hits, trials) == pytest.approx((hits / trials, *exact), abs=1e-9)


def test_mean_and_sum_cover_the_truth(rng):
    means = [mean(row) for row in rng.normal(2, 1, (500, 8))]
    assert covers(means, 2) == pytest.approx(0.95, abs=0.03)
    assert Estimate(1, -2, 5).plus(Estimate(2, -2, 5)) == (3, -2, 8)


def test_bit_error_interval_allows_for_clusters(rng):
    packets = (rng.random((400, 1000)) < 0.05) * rng.poisson(20, (400, 1000))
    tallies = [Tally(1000, np.count_nonzero(e), e.sum(), e @ e) for e in packets]
    assert 0.92 < covers([tally.bit_error_rate(800) for tally in tallies], 1 / 800) < 0.99
    assert covers([proportion(tally.errors, 800_000) for tally in tallies], 1 / 800) < 0.5


def test_quantile_interval_covers_the_truth(rng):
    levels = [level_db(Ccdf(rng.exponential(size=2000)), 0.01) for _ in range(1000)]
    assert covers(levels, 10 * np.log10(np.log(100))) == pytest.approx(0.95, abs=0.02)


def test_a_point_stops_soon_after_enough_errors(rng):
    tally = drive(count_errors(SETUP, 0, 40, 10**6), made_up(lambda _: 0.05, rng))
    assert 40 <= tally.lost < 55
    assert drive(count_errors(SETUP, 0, 40, 777), made_up(lambda _: 0, rng)).packets == 777


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth_db", "db_a_decade", "spread_db"),
    [(3.3, 0.8, 0.08), (-1, 0.3, 0.06), (17.1, 1.5, 0.12), (29, 10, 0.8), (2.07, 0.08, 0.01)],
)
def test_search_is_unbiased_honest_and_cheap(truth_db, db_a_decade, spread_db, rng):
    link = made_up(lambda db: -math.expm1(-0.01 * 10 ** min(9, (truth_db - db) / db_a_decade)), rng)
    estimates, packets = zip(
        *(drive(find_loss(SETUP, 0.01, 40), link) for _ in range(60)), strict=True
    )
    misses = np.array([estimate.value for estimate in estimates]) - truth_db
    assert abs(misses.mean()) < spread_db / 2
    assert misses.std() < spread_db
    assert covers(estimates, truth_db) >= 0.83  # 95% intervals, of which there are only 60
    assert np.mean(packets) < 6500


@pytest.mark.parametrize("floor", [0.015, 0.03, 1])
def test_search_gives_up_on_an_error_floor(floor, rng):
    link = made_up(lambda db: floor + 10 ** min(0, 4 - db), rng)
    estimate, packets = drive(find_loss(SETUP, 0.01, 40), link)
    assert math.isnan(estimate.value)
    assert packets < 30_000
