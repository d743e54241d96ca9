"""Codewords per second of each family's encoder and decoder, on one core.

./dev run python benchmarks/codes.py
"""

import functools
import statistics

import numpy as np
from common import TARGET_LOSS, cpu_seconds, noisy_words, print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.codes.registry import FAMILIES

WORDS, ROUNDS, HIGH_SNR_DB = 4000, 5, 15
# Each codeword has 64 chips that are not zero.
PARAMETERS: dict[str, dict[str, object]] = {
    "qam-golay": {"m": 6, "order": 16},
    "near-golay": {"m": 6, "order": 16},
    "reed-muller": {"m": 6, "r": 3},
    "rudin-shapiro": {"radix": 4, "m": 3},
    "sparse": {"m": 7, "restricted": [4]},
    "dft-spread": {"order": 16},
}


def row(code: lowpapr.Code) -> list[str]:
    bits, strong = noisy_words(code, WORDS, 10 ** (-HIGH_SNR_DB / 10))
    for power in 10 ** (-np.arange(HIGH_SNR_DB, -10, -0.5) / 10):
        _, weak = noisy_words(code, WORDS, power)
        if (code.decode(weak) != bits).any(axis=1).mean() >= TARGET_LOSS:
            break
    jobs = [
        functools.partial(code.encode, bits),
        functools.partial(code.decode, strong),
        functools.partial(code.decode, weak),
        functools.partial(code.decode_soft, weak, power),
    ]
    seconds = (statistics.median(cpu_seconds(job) for _ in range(ROUNDS)) for job in jobs)
    return [repr(code), *(f"{WORDS / each / 1e3:,.0f}" for each in seconds)]


def main() -> None:
    codes = [lowpapr.make_code(family, **PARAMETERS.get(family, {"m": 6})) for family in FAMILIES]
    header = ["Thousands a second", "Encode", "Decode at 15 dB", "At 1% errors", "Soft, there"]
    print_table(map(row, codes), header)


if __name__ == "__main__":
    main()
