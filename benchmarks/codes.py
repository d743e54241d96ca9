"""Codewords per second of each family's encoder and decoder, on one core.

./dev run python benchmarks/codes.py
"""

import functools
import time
from collections.abc import Callable

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.codes.registry import FAMILIES

WORDS = 4000
PARAMETERS: dict[str, dict[str, object]] = {
    "qam-golay": {"m": 6, "order": 16},
    "near-golay": {"m": 6, "order": 16},
    "reed-muller": {"m": 6, "r": 3},
    "rudin-shapiro": {"radix": 4, "m": 3},
    "sparse": {"m": 7, "restricted": [4]},
    "dft-spread": {"order": 16},
}


def thousands_a_second(call: Callable[[np.ndarray], object], batch: np.ndarray) -> str:
    seconds = []
    for _ in range(5):
        start = time.thread_time()
        call(batch)
        seconds.append(time.thread_time() - start)
    return f"{len(batch) / np.median(seconds) / 1e3:,.0f}"


def row(code: lowpapr.Code) -> list[str]:
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (WORDS, code.bits), dtype=np.uint8)
    words = code.encode(bits)
    noise = rng.standard_normal((WORDS, 2 * code.length), np.float32).view(np.complex64) * 0.5**0.5
    for snr_db in np.arange(15, -10, -0.5):
        limit = words + noise * np.float32(10 ** (-snr_db / 20))
        if (code.decode(limit) != bits).any(axis=1).mean() >= 0.01:
            break
    clean = words + noise * np.float32(10 ** (-15 / 20))
    soft = functools.partial(code.decode_soft, noise_power=10 ** (-snr_db / 10))
    jobs = [(code.encode, bits), (code.decode, clean), (code.decode, limit), (soft, limit)]
    return [repr(code), *(thousands_a_second(*job) for job in jobs)]


def main() -> None:
    codes = [lowpapr.make_code(family, **PARAMETERS.get(family, {"m": 6})) for family in FAMILIES]
    header = [
        "Thousands of codewords per second",
        "Encode",
        "Decode at 15 dB",
        "At 1% errors",
        "Soft, there",
    ]
    print_table(map(row, codes), header)


if __name__ == "__main__":
    main()
