"""Packets of 500 bytes that arrive beside other signals, in white noise.

./dev run python benchmarks/neighbours.py [--snr DB]
"""

import argparse

import numpy as np
from common import print_table

from support.neighbours import arrived_beside

PROFILES = ["default", "qam-golay-16", "uncoded", "golay-fec", "balanced", "fast", "fastest"]
# The kind, its centre in Hz, and its power over ours in dB. Our band ends at 508 kHz.
NEIGHBOURS = [
    ("fm", 580e3, 40),
    ("wide", 700e3, 40),
    ("keyed", 750e3, 40),
    ("rare", 750e3, 40),
    ("fm", 100e3, 10),
    ("fm", 100e3, 20),
    ("fsk", -203e3, 10),
    ("fsk", -203e3, 20),
    ("sparks", 0, 30),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--snr", type=float, default=18)
    args, rng = parser.parse_args(), np.random.default_rng(1)
    rows = [
        [*other, *(arrived_beside(name, *other, rng, args.snr, 100, 500) for name in PROFILES)]
        for other in NEIGHBOURS
    ]
    print_table(rows, ["Of 100", "Centre, Hz", "dB", *PROFILES])


if __name__ == "__main__":
    main()
