import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES
from gnuradio.lowpapr.measure.pmepr import papr_db

from support import channel

PROFILES = {
    f"{family}-x{words}": {"version": 1, "code": code, "words_per_symbol": words}
    for family in FAMILIES
    for words, code in [
        (1, {"family": family}),
        (2, {"family": family, "m": 2 if family == "rudin-shapiro" else 5}),
    ]
    if family != "dft-spread"  # it needs version 2
} | {name: name for name in ("rudin-shapiro-3", "sparse")}


@pytest.mark.parametrize("name", PROFILES)
def test_packets_cross_a_noisy_link_within_0_4_db_of_the_bound(name, rng):
    plan = lowpapr.load_plan(PROFILES[name])
    packets = channel.random_packets(3, 400, rng)
    bursts = channel.transmit(plan, packets)
    assert max(map(papr_db, bursts)) <= 10 * np.log10(plan.pmepr_bound) + 0.4
    samples = channel.shift(np.convolve(channel.join(bursts, rng), [1, 0, 0.3j]), 0.01)
    power = channel.noise_power(plan, channel.mean_power(bursts[0]), snr_db=22)
    assert channel.receive(plan, channel.add_noise(samples, power, rng)) == packets
