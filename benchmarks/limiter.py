"""The peaks that the limiter reaches, and the error that it leaves.

    ./dev run python benchmarks/limiter.py

All are in dB. The error is relative to the wanted signal, and the last column is the highest peak
with no back-off, from full scale.
"""

import numpy as np
from common import print_table
from gnuradio import lowpapr
from gnuradio.lowpapr.phy.tx.peak_choice import limiter_budget, lowest_peak_db

PROFILES = ("long-range", "balanced", "fast", "fastest")
FOUR_PIECES = {
    "version": 2,
    "code": {"family": "dft-spread", "order": 4},
    "fec": "1/2",
    "peak": "auto",
    "ofdm": {"fft_len": 128, "cp_len": 16, "taper": 12},
    "mask": {"carriers": [[-50, -41], [-30, -8], [3, 15], [28, 45]]},
}
# Bytes in a packet, and packets.
SENT = ((1, 40), (100, 20), (1000, 3))


def row(name: str, plan: lowpapr.Plan) -> list[str]:
    rng, paprs_db, peaks_db = np.random.default_rng(3), [], []
    for size, count in SENT:
        samples = lowpapr.transmit([rng.bytes(size) for _ in range(count)], plan, backoff_db=0)
        paprs_db.append(float(lowpapr.papr_db(samples)))
        peaks_db.append(paprs_db[-1] + 10 * np.log10(np.mean(np.abs(samples) ** 2)))
    signal, error = limiter_budget(plan, plan.peak_db)
    figures = lowest_peak_db(plan), plan.peak_db, 10 * np.log10(error / signal), *paprs_db
    return [name, *(f"{figure:.2f}" for figure in (*figures, max(peaks_db)))]


def main() -> None:
    rows = [row(name, lowpapr.load_plan(name)) for name in PROFILES]
    rows.append(row("QPSK on four pieces", lowpapr.load_plan(FOUR_PIECES)))
    paprs = (f"PAPR, {size} B" for size, _ in SENT)
    print_table(rows, ["Profile", "Lowest peak", "Its peak", "Error", *paprs, "Peak, dBFS"])


if __name__ == "__main__":
    main()
