"""Compare the SNR that `lowpapr plan` estimates with the SNR that the whole link needs.

./dev run python benchmarks/link_budget.py
"""

import numpy as np
from gnuradio.lowpapr import Plan, load_plan
from gnuradio.lowpapr.phy.frame.packet import Packet
from gnuradio.lowpapr.phy.receiver import Receiver
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.link_budget import link_budget
from gnuradio.lowpapr.spectrum.band import band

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
    rng = np.random.default_rng(0)
    packets = [Packet(rng.bytes(size)) for _ in range(PACKETS)]
    samples = Transmitter(plan).bursts(packets, gap=301)
    power = np.mean(abs(samples[samples != 0]) ** 2) * plan.fft_len / len(band(plan))
    samples *= np.exp(2j * np.pi * 1.3 / plan.fft_len * np.arange(len(samples)))
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)

    def works(snr_db: float) -> bool:
        scale = np.float32(np.sqrt(power / 2) * 10 ** (-snr_db / 20))
        lost = 0
        for tenth in np.split(samples + scale * noise, 10):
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
