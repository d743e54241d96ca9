"""Compare the SNR that `lowpapr plan` estimates with the SNR that the whole link needs.

./dev run python benchmarks/link_budget.py
"""

import numpy as np
from common import noisy_bursts
from gnuradio.lowpapr import Plan, load_plan
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.profile.link_budget import link_budget

MODES = [
    ("dft-spread", 2, "1/4"),
    ("dft-spread", 4, "1/4"),
    ("dft-spread", 4, "1/2"),
    ("dft-spread", 4, "5/6"),
    ("dft-spread", 16, "1/2"),
    ("dft-spread", 64, "3/4"),
    ("golay", 4, "none"),
    ("golay", 8, "3/4"),
    ("qam-golay", 16, "4/5"),
    ("golay", 4, "4/5"),
]
PACKETS, STEP_DB = 100, 0.25


def measured_snr_db(plan: Plan, size: int, start_db: float) -> float:
    """The lowest SNR on the band, in steps from `start_db`, that loses at most 1% of packets."""

    def works(snr_db: float) -> bool:
        lost = 0
        for tenth in np.split(noisy_bursts(plan, PACKETS, size, snr_db), 10):
            lost += PACKETS // 10 - len(Receiver(plan).push(tenth))
            if lost > PACKETS // 100:
                return False
        return True

    snr_db = start_db
    if works(snr_db):
        while works(snr_db - STEP_DB):
            snr_db -= STEP_DB
        return snr_db
    while not works(snr_db := snr_db + STEP_DB) and snr_db < start_db + 5:
        pass
    return snr_db


def main() -> None:
    print("family      order  fec   peak  bytes  estimate  measured")
    for family, order, fec in MODES:
        plan = load_plan({"version": 2, "code": {"family": family, "order": order}, "fec": fec})
        for size in (100, 1000):
            estimate_db = link_budget(plan, size).snr_db
            real_db = measured_snr_db(plan, size, estimate_db)
            mode = f"{family:11} {order:<6} {fec:5} {plan.peak_db or 'none':<5} {size:<6}"
            print(f"{mode} {estimate_db:<9.2f} {real_db:.2f}", flush=True)


if __name__ == "__main__":
    main()
