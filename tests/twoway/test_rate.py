"""The modes, and the choice among them. benchmarks/two_way.py measures the goodput."""

import itertools
import random

import numpy as np
import pytest
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import Fading, gaussian
from gnuradio.lowpapr.channel.tap_file import find_taps
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.twoway.modem import Modem
from gnuradio.lowpapr.twoway.modes import NAMES, Modes
from gnuradio.lowpapr.twoway.rate import RateControl
from gnuradio.lowpapr.twoway.turn import Burst
from scipy.signal import resample, welch

from support.two_way import modes

NOTCHED = lowpapr.load_plan("notched")


def turn_of(control, seconds):
    chosen, ends_s, choices = [], [0.0], control.choices(10**9, 0.05)
    while ends_s[-1] < seconds:
        chosen.append(choice := next(choices))
        ends_s.append(ends_s[-1] + choice.mode.airtime_s(choice.size))
    return chosen, ends_s


def test_every_mode_keeps_the_peak_and_the_notches_and_is_heard(rng):
    """The profile is of version 1, whose mask alone serves."""
    notched = Modes(NOTCHED)
    modem, receiver = Modem(notched, backoff_db=3), Receiver(notched.sturdiest.plan)
    assert len(notched.all) == len(NAMES)
    for mode in notched.all:
        payloads = [rng.bytes(40), rng.bytes(int(150 * mode.bytes_a_symbol))]
        samples = np.concatenate([*modem.samples([Burst(0, 0, mode, p) for p in payloads])])
        padded = np.pad(samples, (200, 200 + -(len(samples) + 400) % 1024))
        assert -4.5 < 20 * np.log10(np.abs(resample(padded, 8 * len(padded))).max()) <= -3
        hz, density = welch(samples, 2e6, "hann", 512, detrend=False, return_onesided=False)
        level = np.mean(density[density > density.max() / 10])
        for notch in NOTCHED.mask.notches:
            inside = density[(notch.low_hz <= hz) & (hz <= notch.high_hz)]
            assert 10 * np.log10(inside.max() / level) < -notch.depth_db
        assert [each.packet.payload for each in receiver.push(padded)] == payloads


def test_max_pmepr_holds_in_every_mode():
    profile = {"version": 2, "code": {"family": "dft-spread"}, "fec": "1/2", "max_pmepr": 2.5}
    profile["mask"] = {"carriers": [[-32, -1], [1, 32]]}
    assert 2 < max(mode.plan.peak_db for mode in Modes(profile).all) <= 2.5


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_follows_steps_of_the_snr_within_four_turns(seed):
    """Each mode here needs 1 dB more than the controller was told."""
    control = RateControl(modes(), random.Random(seed))
    for snr_db in (8, 20, 8, -1, 11, 23):
        for _ in range(4):
            chosen = turn_of(control, 1)[0]
            control.learn([(c, snr_db > c.mode.needed_db + 1) for c in chosen])
        fastest = max(m.bytes_a_symbol for m in modes().all if snr_db > m.needed_db + 1)
        assert control.best.mode.bytes_a_symbol == fastest


def test_in_fading_a_few_bytes_go_in_a_sturdier_mode_and_with_no_probes(rng):
    control = RateControl(modes(), random.Random(1))
    for _ in range(5):
        control.learn([(c, c.mode.needed_db < rng.normal(16, 4)) for c in turn_of(control, 1)[0]])
    (choice,) = set(itertools.islice(control.choices(500, 0.6), 50))
    assert choice.mode.needed_db < control.best.mode.needed_db


@pytest.mark.parametrize(("doppler_hz", "noise", "dense"), [(0, 0.3, False), (600, 0.01, True)])
def test_noise_and_fast_fading_get_different_cures(doppler_hz, noise, dense, rng):
    """Through the real transmitter and receiver."""
    control, modem = RateControl(modes(), random.Random(1)), Modem(modes())
    for _ in range(6):
        chosen, ends_s = turn_of(control, 0.15)
        bursts = [
            Burst(0, s, c.mode, rng.bytes(c.size)) for c, s in zip(chosen, ends_s[1:], strict=True)
        ]
        samples = np.pad(np.concatenate([*modem.samples(bursts)]), 500)
        if doppler_hz:
            samples = Fading(find_taps("eva").with_doppler(doppler_hz), 2e6, rng).carry(samples)
        samples += gaussian(rng, samples.shape, noise)
        heard = {r.packet.payload for r in Receiver(modes().sturdiest.plan).push(samples)}
        control.learn([(c, b.payload in heard) for c, b in zip(chosen, bursts, strict=True)])
    assert (control.best.mode.pilots < 32) == dense and control.best.goodput_bps > 600e3
