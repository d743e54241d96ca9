"""Time the planner on masks of 1,024 subcarriers, and a version 2 receiver's worst mode.

./dev run python benchmarks/planner.py
"""

import itertools
import random
import time
from typing import Any

from gnuradio.lowpapr import Plan, load_plan, make_code
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.spectrum.band import plan_for

CODES = {"largest Golay": "golay", "code: auto": "auto"}
NOTCHES = [
    {"center": center_hz, "width": 60e3, "depth": depth_db}
    for center_hz, depth_db in ((-3.1e6, 30), (-0.9e6, 40), (1.7e6, 30), (3.6e6, 25))
]


def with_holes(count: int, widest: int) -> list[int]:
    """1,024 subcarriers, less `count` holes at fixed random places."""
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
    numerology = {"sample_rate": 20e6, "ofdm": {"fft_len": 2048, "cp_len": 128, "taper": 16}}
    numerologies = {1: numerology, 2: numerology | {"ofdm": {"fft_len": 2048}}}
    rows = []
    for name, mask in masks.items():
        for (version, keys), (job, code) in itertools.product(numerologies.items(), CODES.items()):
            start = time.process_time()
            plan = load_plan({"version": version, "code": code, "mask": mask, **keys})
            seconds = f"{time.process_time() - start:.2f}"
            found = f"{plan.code} × {plan.words_per_symbol}"
            rows.append((name, version, job, found, plan.taper, seconds))
        rows.append((name, 2, "slowest header", "", "", f"{slowest_header(plan):.2f}"))
    print_table(rows, ("mask", "version", "job", "plan", "taper", "CPU seconds"))


def slowest_header(plan: Plan) -> float:
    """The most CPU seconds that one of a few barely possible modes takes to place or refuse."""
    seconds = []
    for radix, m, words in ((2, 8, 3), (2, 4, 42), (16, 2, 2), (3, 5, 1)):
        start = time.process_time()
        plan_for(plan, make_code("rudin-shapiro", radix=radix, m=m), words, None)
        seconds.append(time.process_time() - start)
    return max(seconds)


if __name__ == "__main__":
    main()
