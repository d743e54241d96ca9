"""The version 2 preambles that the receiver's first three stages miss.

./dev run python benchmarks/acquisition.py
"""

import numpy as np
from common import print_table
from gnuradio.lowpapr.kernels.rx_stages import clean
from gnuradio.lowpapr.phy.receiver import kernel_preamble

from support import preambles

BANDS = {
    "64 around DC": preambles.make_preamble(),
    "64, 4 symbols": preambles.make_preamble(symbols=4),
    "64 in four pieces": preambles.make_preamble(preambles.FOUR_PIECES),
    "32, 7 symbols": preambles.make_preamble(range(-16, 16), 7, 64),
    "32, 10 symbols": preambles.make_preamble(range(-16, 16), 10, 64),
    "16, 10 symbols": preambles.make_preamble(range(-8, 8), 10, 32, 8),
    "16, 20 symbols": preambles.make_preamble(range(-8, 8), 20, 32, 8),
    "8, 40 symbols": preambles.make_preamble(range(-4, 4), 40, 32, 8),
    "1,000, 4 symbols": preambles.make_preamble(range(-500, 500), 4, 2048, 256),
}
# The band, the SNR in dB, the paths, a tone's level in dB, and thousands of bursts.
TRIALS = [
    ("64 around DC", -4, 1, None, 20),
    ("64 around DC", -5, 1, None, 5),
    ("64 around DC", -4, 4, None, 5),
    ("64 around DC", -4, 1, 15, 5),
    ("64, 4 symbols", -4, 1, None, 5),
    ("64 in four pieces", -4, 1, None, 10),
    ("32, 7 symbols", -4, 1, None, 3),
    ("32, 10 symbols", -4, 1, None, 3),
    ("16, 10 symbols", -4, 1, None, 1),
    ("16, 20 symbols", -4, 1, None, 3),
    ("8, 40 symbols", -4, 1, None, 2),
    ("1,000, 4 symbols", -4, 1, None, 1),
]


def main() -> None:
    rng, rows = np.random.default_rng(1), []
    for band, snr_db, paths, tone_db, thousands in TRIALS:
        preamble, missed = BANDS[band], 0
        for _ in range(4 * thousands):
            samples, *truth = preambles.make_stream(preamble, 250, snr_db, rng, paths)
            if tone_db:
                samples += preambles.tone(preamble, len(samples), rng.uniform(-24, 24), tone_db)
            samples = np.pad(samples, (0, 16 * preamble.plan.fft_len), "reflect")
            samples = clean(kernel_preamble(preamble), len(preamble.band), samples, 1 << 16)[0]
            missed += preambles.missed(preamble, preambles.find(preamble, samples), *truth)
        rows.append([band, snr_db, paths, tone_db or "", f"{missed} of {thousands},000"])
    print_table(rows, ["subcarriers", "SNR, dB", "paths", "tone, dB", "missed"])


if __name__ == "__main__":
    main()
