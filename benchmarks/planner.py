"""Time the planner on masks of 1,024 carriers.

./dev run python benchmarks/planner.py
"""

import random
import time
from typing import Any

from gnuradio.lowpapr import load_plan
from gnuradio.lowpapr.cli.shared.common import print_table

CODES = {"largest Golay": "golay", "code: auto": "auto"}
NOTCHES = [
    {"center": center_hz, "width": 60e3, "depth": depth_db}
    for center_hz, depth_db in ((-3.1e6, 30), (-0.9e6, 40), (1.7e6, 30), (3.6e6, 25))
]


def with_holes(count: int, widest: int) -> list[int]:
    """1,024 carriers, less `count` holes at fixed random places."""
    rng, carriers = random.Random(1), set(range(-512, 512))
    for _ in range(count):
        start = rng.randrange(-512, 512)
        carriers -= set(range(start, start + rng.randint(1, widest)))
    return sorted(carriers)


def main() -> None:
    masks: dict[str, dict[str, Any]] = {
        "6 wide holes": {"carriers": with_holes(6, 60)},
        "30 narrow holes": {"carriers": with_holes(30, 5)},
        "100 single holes": {"carriers": with_holes(100, 1)},
        "400 single holes": {"carriers": with_holes(400, 1)},
        "4 notches": {"carriers": [[-512, 511]], "notches": NOTCHES},
        "4 notches, 30 holes": {"carriers": with_holes(30, 5), "notches": NOTCHES},
    }
    ofdm = {"fft_len": 2048, "cp_len": 128, "taper": 16}
    rows = []
    for name, mask in masks.items():
        for job, code in CODES.items():
            start = time.process_time()
            plan = load_plan(
                {"version": 1, "sample_rate": 20e6, "code": code, "ofdm": ofdm, "mask": mask}
            )
            seconds = f"{time.process_time() - start:.2f}"
            rows.append((name, job, f"{plan.code} × {plan.words_per_symbol}", plan.taper, seconds))
    print_table(rows, ("mask", "job", "plan", "taper", "CPU seconds"))


if __name__ == "__main__":
    main()
