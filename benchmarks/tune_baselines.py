"""Sweep the order, shaping and clipping level of the lab's LDPC baselines for the best peak Eb/N0.

    ./dev run python benchmarks/tune_baselines.py

Counting lost packets for every setting would take hours. So a setting is given the Eb/N0 at which
its bits carry as much information as the outer code needs at that rate on QPSK in white noise.
"""

import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.fft
import scipy.optimize
from gnuradio.lowpapr.dsp import decibels, power_of
from gnuradio.lowpapr.lab.baselines.ldpc import CARRIERS, LdpcBaseline, Waveform
from gnuradio.lowpapr.lab.channel import Channel
from gnuradio.lowpapr.lab.runner.studies import PEAK_SHARE

BITS_A_SUBCARRIER = [Fraction(bits) for bits in ("1/3", "1/2", "1", "3/2", "2", "3", "4")]
# The outer code's rate, and its Eb/N0 in dB for 1% loss of 100 bytes: benchmarks/outer_code.py.
RATES, THRESHOLDS_DB = [1 / 4, 1 / 2, 3 / 4, 6 / 7], [0.36, 1.36, 2.72, 3.8]
SYMBOLS, SYMBOLS_WITH_NOISE = 1500, 300


def information(llrs: np.ndarray) -> float:
    """Bits for each bit sent, given ratios that are positive when they are right."""
    return 1 - float(np.logaddexp(0, -llrs).mean()) / np.log(2)


def needed_information(rate: float) -> float:
    mean = 4 * rate * 10 ** (np.interp(rate, RATES, THRESHOLDS_DB) / 10)
    return information(np.random.default_rng(1).normal(mean, (2 * mean) ** 0.5, 200_000))


def peak_ebn0_db(waveform: Waveform, needed: float) -> float:
    link = LdpcBaseline(100, waveform)
    symbols = link.duration // link.symbol_len
    bits = np.random.default_rng(1).integers(0, 2, (SYMBOLS // symbols, link.payload_bits), "u1")
    chips = link.distort(link.encode(bits))
    peaks = power_of(scipy.fft.ifft(chips, 8 * CARRIERS, norm="forward")).max(axis=-1)
    peak_energy = np.quantile(peaks, 1 - PEAK_SHARE) * symbols / link.payload_bits

    bits = bits[: SYMBOLS_WITH_NOISE // symbols]
    sent, signs = link.modulate(chips[: len(bits)]), 2.0 * link.protect(bits) - 1

    def surplus(noise_db: float) -> float:
        channel = Channel(10 ** (noise_db / 10), np.random.default_rng(2))
        received, gains, noise_power = link.observe(bits, sent, channel)
        llrs = link.payload.code.decode_soft(received, noise_power, gains)
        return information(llrs.reshape(signs.shape) * signs) - needed

    if surplus(-40) < 0:
        return np.inf
    return float(decibels(peak_energy)) - scipy.optimize.brentq(surplus, -40, 15, xtol=0.005)


def tune(waveform: Waveform) -> tuple[float, Waveform]:
    """Walk downhill in each setting that the waveform has, until neither moves."""
    needed = needed_information(float(waveform.rate))
    scores: dict[Waveform, float] = {}
    steps = {"shaping": 0.04} if waveform.spread else {}
    steps |= {} if waveform.clip_db is None else {"clip_db": 1.0}
    while True:
        around = [waveform] + [
            replace(waveform, **{name: round(getattr(waveform, name) + sign * step, 2)})
            for (name, step), sign in itertools.product(steps.items(), (-1, 1))
        ]
        scores |= {x: peak_ebn0_db(x, needed) for x in around if x not in scores}
        best = min(around, key=scores.__getitem__)
        if scores[best] >= scores[waveform] - 0.005:
            return scores[waveform], waveform
        waveform = best


def main() -> None:
    for spread, clipped, bits in itertools.product((False, True), (False, True), BITS_A_SUBCARRIER):
        starts = [
            Waveform(
                spread,
                2**width,
                rate,
                0.2 * (width < 3) * spread,
                1.5 * bits // 1 if clipped else None,
            )
            for width in (1, 2, 4, 6)
            if 1 / 4 <= (rate := bits / width) <= 9 / 10
        ]
        score, best = min(map(tune, starts), key=lambda found: found[0])
        print(f"{score:5.2f} dB  {best}", flush=True)


if __name__ == "__main__":
    main()
