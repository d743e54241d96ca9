"""What the benchmarks share. Each other file here is a script, and says how to run it.

Importing this also makes the tests' helpers, in tests/support, importable.
"""

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import lowpapr
from gnuradio.lowpapr.channel.fading import gaussian
from gnuradio.lowpapr.cli.shared.common import print_table as print_table

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
sys.path.append(str(ROOT / "tests"))

# The loss at which the manual states a sensitivity.
TARGET_LOSS = 0.01


def noise_power(plan: lowpapr.Plan, bursts: np.ndarray, snr_db: float) -> float:
    """The noise on each sample that gives this SNR on the subcarriers in use. Gaps do not count."""
    power = float(np.mean(np.abs(bursts[bursts != 0]) ** 2))
    return power * plan.fft_len / len(plan.used_carriers) / 10 ** (snr_db / 10)


def noisy_bursts(plan: lowpapr.Plan, count: int, size: int, snr_db: float) -> np.ndarray:
    """Random packets, 1.3 subcarriers off. Every SNR gets the same packets and the same noise."""
    rng = np.random.default_rng(0)
    bursts = lowpapr.transmit([rng.bytes(size) for _ in range(count)], plan, gap=301)
    bursts *= np.exp(2j * np.pi * 1.3 / plan.fft_len * np.arange(len(bursts)))
    return bursts + gaussian(rng, bursts.shape, noise_power(plan, bursts, snr_db))


def noisy_words(code: lowpapr.Code, count: int, power: float) -> tuple[np.ndarray, np.ndarray]:
    """Random messages, and their codewords in noise of this power. The draws never change."""
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (count, code.bits), dtype=np.uint8)
    return bits, code.encode(bits) + gaussian(rng, (count, code.length), power)


def threshold_db(
    loss: Callable[[float], float], start_db: float, step_db: float, target: float = TARGET_LOSS
) -> float:
    """Step until a falling `loss` crosses the target, and interpolate its logarithm."""
    before = loss(start_db)
    step_db *= 1 if before > target else -1
    while ((after := loss(start_db + step_db)) > target) == (before > target):
        start_db, before = start_db + step_db, after
    # A loss of 0 has no logarithm, and counts as a twentieth of the target.
    first, second = (math.log(max(value / target, 1 / 20)) for value in (before, after))
    return start_db + step_db * first / (first - second)


def cpu_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start
