"""What the search for a signal costs: in sensitivity, and in time while there is only noise.

./dev run python benchmarks/search.py
"""

from dataclasses import replace

import numpy as np
from common import cpu_seconds, print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import gaussian
from gnuradio.lowpapr.phy.conversion import Downconverter, Upconverter
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.search import ShiftSearch
from gnuradio.lowpapr.spectrum.tuning import Tuning, band_edges

TRIALS, PACKET_SIZE = 100, 100
# Each profile from the SNR on its subcarriers at which it begins to work in white noise.
SNRS_DB = {
    "default": (-2, 0),
    "golay-fec": (-5, -4, -3),
    "long-range": (-3, -2),
    "balanced": (1, 2),
}
RATES_HZ = [(2e6, 2.4e6), (2e6, 10e6), (50e3, 250e3), (50e3, 2.4e6)]


def arrivals(profile: str, snr_db: float, rng: np.random.Generator) -> list[object]:
    """How many lone bursts arrive when the shift is told, and when it is searched for."""
    plan, told, searched = lowpapr.load_plan(profile), 0, 0
    share = float(np.ptp(band_edges(plan))) / 2  # of the radio's band
    for _ in range(TRIALS):
        tuning = Tuning(2e6, 4e6, rng.uniform(-1e6, 1e6))
        burst = lowpapr.transmit([rng.bytes(PACKET_SIZE)], plan)
        noise_power = float(np.mean(abs(burst) ** 2)) * 10 ** (-snr_db / 10) / share
        sent = Upconverter(plan, tuning).push(np.pad(burst, (int(rng.integers(5000, 6000)), 1000)))
        heard = sent + gaussian(rng, sent.shape, noise_power)
        told += count(Downconverter(plan, tuning), heard, plan)
        searched += count(ShiftSearch(plan, replace(tuning, shift_hz=0)), heard, plan)
    return [profile, snr_db, told, searched]


def count(converter: Downconverter | ShiftSearch, heard: np.ndarray, plan: lowpapr.Plan) -> int:
    receiver = Receiver(plan)
    signal = np.concatenate([converter.push(heard), converter.flush()])
    return len(receiver.push(signal) + receiver.flush())


def speed(signal_hz: float, radio_hz: float, rng: np.random.Generator) -> list[object]:
    search = ShiftSearch(lowpapr.load_plan("balanced"), Tuning(signal_hz, radio_hz))
    noise = gaussian(rng, (1 << 23,))
    seconds = cpu_seconds(lambda: list(map(search.push, np.split(noise, 64))))
    return [signal_hz, radio_hz, f"{len(noise) / seconds / 1e6:.0f}"]


def main() -> None:
    rng = np.random.default_rng(1)
    rows = [arrivals(name, snr_db, rng) for name, snrs in SNRS_DB.items() for snr_db in snrs]
    print_table(rows, [f"Of {TRIALS} lone bursts", "SNR, dB", "Shift told", "Searched for"])
    speeds = [speed(*rates, rng) for rates in RATES_HZ]
    print_table(speeds, ["Signal's rate", "Radio's rate", "MS searched in a CPU second"])


if __name__ == "__main__":
    main()
