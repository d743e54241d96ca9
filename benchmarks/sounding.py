"""What `lowpapr sound rx` measures on the standard channels, beside their tables' values.

    ./dev run python benchmarks/sounding.py

Each is sounded once for the default duration, at an SNR of 20 dB and 3.3 subcarriers off.
"""

import numpy as np
from common import print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import Fading, gaussian
from gnuradio.lowpapr.channel.taps import STANDARD_CHANNELS
from gnuradio.lowpapr.cli.sound.options import DEFAULT_PROFILE, USUAL_PERIODS
from gnuradio.lowpapr.measure.sounding import sound
from gnuradio.lowpapr.phy.sounding import sounding_signal

SNR_DB, OFFSET = 20, 3.3
# Each channel with its Doppler frequency, and the sample rate.
CASES = [("epa", 70, 2e6), ("eva", 150, 2e6), ("etu", 300, 2e6), ("hf-poor", 1, 16e3)]
# The RMS spread of each Doppler spectrum, over the frequency by which it is named.
SPREADS = {"jakes": 0.5**0.5, "gaussian": 0.5}


def row(name: str, doppler_hz: float, rate_hz: float) -> list[str]:
    signal, rng = sounding_signal(lowpapr.load_plan(DEFAULT_PROFILE)), np.random.default_rng(1)
    taps, sent = STANDARD_CHANNELS[name].with_doppler(doppler_hz), signal.samples()
    noise_power = np.sum(np.abs(sent) ** 2) / len(signal.chips) / 10 ** (SNR_DB / 10)
    heard = Fading(taps, rate_hz, rng).carry(np.tile(sent, USUAL_PERIODS))
    heard *= np.exp(2j * np.pi * OFFSET / signal.period * np.arange(len(heard)))
    found = sound(heard + gaussian(rng, heard.shape, noise_power), signal, rate_hz)
    delays_us = 1e6 * taps.delay_spread_s, 1e6 * found.taps.delay_spread_s
    dopplers_hz = SPREADS[taps.paths[0].spectrum] * doppler_hz, found.doppler_spread_hz
    figures = [f"{value:.4g}" for value in (*delays_us, *dopplers_hz)]
    return [name, *figures, found.taps.paths[0].spectrum]


def main() -> None:
    header = ["Channel", "Delay spread, µs", "Measured", "Doppler spread, Hz", "Measured", "Shape"]
    print_table((row(*case) for case in CASES), header)


if __name__ == "__main__":
    main()
