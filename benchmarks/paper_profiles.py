"""The sweep behind the papers' five profiles: each family's candidates under the outer code.

    ./dev run python benchmarks/paper_profiles.py [FAMILY ...]

Packets have 1,000 bytes, the noise is white and synchronisation is ideal. The peak Eb/N0 is charged
for the code's bound, the prefix, the preamble and the header, so the whole link should need only a
little more. Its figure is the mean of the least at which each of a few packets is decoded, and so
stands for a loss of about 50%. The speed is that of decoding 0.5 dB above it, on one core.
"""

import argparse
import math
from collections.abc import Iterator

import numpy as np
import yaml
from common import cpu_seconds, print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import gaussian
from gnuradio.lowpapr.lab.profile_links import ProfileCode
from gnuradio.lowpapr.profile.link_budget import bit_rate

PACKET_BYTES = 1000
LOWEST_DB, HIGHEST_DB, HALVINGS = 0.0, 6.4, 6  # the search for an Eb/N0, which ends within 0.05 dB
MARGIN_DB = 0.5
RATES = ("2/3", "3/4", "4/5", "5/6", "9/10")
CANDIDATES = """
- code: {family: qam-golay, m: 6, order: 16}
- code: {family: qam-golay, m: 5, order: 16}
- code: {family: near-golay, m: 6, order: 16}
- code: {family: near-golay, m: 5, order: 16}
- code: {family: reed-muller, m: 6, r: 2}
- code: {family: reed-muller, m: 6, r: 3}
- code: {family: reed-muller, m: 5, r: 3}
- code: {family: rudin-shapiro, radix: 4, m: 3, order: 4}
- code: {family: rudin-shapiro, radix: 3, m: 3, order: 3}
- code: {family: rudin-shapiro, radix: 3, m: 3, order: 6}
- code: {family: sparse, m: 6, restricted: [4], order: 4}
  mask:
    carriers: [[-32, -1], [1, 32]]
    notches: [&notch {center: 250 kHz, width: 25 kHz, depth: 25 dB}]
- code: {family: sparse, m: 7, restricted: [5], order: 4}
  ofdm: {fft_len: 256}
  mask: {carriers: [[-56, -1], [1, 55]], notches: [*notch]}
"""


class Packet:
    """Random bits and their noise, which can be decoded at any Eb/N0."""

    def __init__(self, link: ProfileCode, rng: np.random.Generator) -> None:
        self._link = link
        self._bits = rng.integers(0, 2, (1, link.payload_bits), np.uint8)
        self._chips = link.encode(self._bits)
        self._noise = gaussian(rng, self._chips.shape)

    def arrives(self, ebn0_db: float) -> bool:
        noise_power = self._chips.size / self._bits.size / 10 ** (ebn0_db / 10)
        heard = self._chips + self._noise * np.float32(noise_power**0.5)
        return np.array_equal(self._link.decode(heard, np.complex64(1), noise_power), self._bits)

    def least_ebn0_db(self) -> float:
        low, high = LOWEST_DB, HIGHEST_DB
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.arrives(middle) else (middle, high)
        return (low + high) / 2


def row(plan: lowpapr.Plan, count: int) -> list[object]:
    link, rng = ProfileCode(plan, PACKET_BYTES), np.random.default_rng(1)
    packets = [Packet(link, rng) for _ in range(count)]
    ebn0_db = float(np.mean([packet.least_ebn0_db() for packet in packets]))
    seconds = cpu_seconds(lambda: [each.arrives(ebn0_db + MARGIN_DB) for each in packets]) / count
    rate = bit_rate(plan, PACKET_BYTES)
    samples = 8 * PACKET_BYTES / rate * plan.sample_rate_hz
    overhead = samples / link.duration * link.payload_bits / (8 * PACKET_BYTES)
    peak_ebn0_db = ebn0_db + 10 * math.log10(overhead * plan.pmepr_bound)
    speed = samples / seconds / 1e6
    return [plan.code, plan.fec, f"{rate / 1e3:.0f}", f"{peak_ebn0_db:.1f}", f"{speed:.1f}"]


def plans(families: list[str]) -> Iterator[lowpapr.Plan]:
    for profile in yaml.safe_load(CANDIDATES):
        if not families or profile["code"]["family"] in families:
            for rate in RATES:
                yield lowpapr.load_plan({"version": 2, "fec": rate, "peak": "none", **profile})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", help="all five unless given")
    parser.add_argument("--packets", type=int, default=4, help="packets for each candidate")
    args = parser.parse_args()
    rows = (row(plan, args.packets) for plan in plans(args.families))
    print_table(rows, ["Code", "Outer rate", "kb/s", "Peak Eb/N0, dB", "Decoder, MS/s"])


if __name__ == "__main__":
    main()
