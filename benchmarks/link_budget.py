"""Compare the SNR that `lowpapr plan` estimates with the SNR that the whole link needs.

./dev run python benchmarks/link_budget.py
"""

import numpy as np
from gnuradio.lowpapr import Plan, load_plan
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.link_budget import link_budget
from gnuradio.lowpapr.spectrum.band import band

MODES = [
    ("golay", 4, "1/2"),
    ("golay", 4, "4/5"),
    ("golay", 4, "none"),
    ("qam-golay", 16, "4/5"),
    ("dft-spread", 2, "1/4"),
    ("dft-spread", 4, "1/4"),
    ("dft-spread", 4, "1/2"),
    ("dft-spread", 4, "5/6"),
    ("dft-spread", 16, "1/2"),
    ("dft-spread", 64, "3/4"),
]
PACKETS, STEP_DB = 200, 0.2


def measured_snr_db(plan: Plan, size: int, start_db: float) -> float:
    """The lowest SNR on the band, in steps from `start_db`, that loses at most 1% of packets."""
    rng = np.random.default_rng(0)
    packets = [Packet(rng.bytes(size), sequence) for sequence in range(PACKETS)]
    samples = Transmitter(plan).bursts(packets, gap=301)
    power = np.mean(abs(samples[samples != 0]) ** 2) * plan.fft_len / len(band(plan))
    samples *= np.exp(2j * np.pi * 1.3 / plan.fft_len * np.arange(len(samples)))
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)

    def works(snr_db: float) -> bool:
        scale = np.float32(np.sqrt(power / 2) * 10 ** (-snr_db / 20))
        arrived = Receiver(plan).push(samples + scale * noise)
        return sum(reception.packet is not None for reception in arrived) >= 0.99 * PACKETS

    snr_db = start_db
    if works(snr_db):
        while works(snr_db - STEP_DB):
            snr_db -= STEP_DB
        return snr_db
    while not works(snr_db := snr_db + STEP_DB) and snr_db < start_db + 5:
        pass
    return snr_db


def main() -> None:
    rows = []
    for family, order, fec in MODES:
        plan = load_plan({"version": 2, "code": {"family": family, "order": order}, "fec": fec})
        for size in (100, 1000):
            estimate_db = link_budget(plan, size).snr_db
            real_db = measured_snr_db(plan, size, estimate_db)
            figures = f"{estimate_db:.1f}", f"{real_db:.1f}", f"{real_db - estimate_db:+.1f}"
            rows.append((family, order, fec, plan.peak_db, size, *figures))
    header = ("family", "order", "fec", "peak", "bytes", "estimate", "measured", "difference")
    print_table(rows, header)


if __name__ == "__main__":
    main()
