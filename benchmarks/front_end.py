"""The front end's speed, its distance from the FFTs' limit, and the bursts that it misses.

./dev run python benchmarks/front_end.py [speed | sensitivity]
"""

import ctypes
import ctypes.util
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.lowpapr import load_plan
from gnuradio.lowpapr.cli.shared.common import print_table
from gnuradio.lowpapr.kernels import front_end as kernel
from gnuradio.lowpapr.phy.burst import burst_format
from gnuradio.lowpapr.phy.rx.front_end import THRESHOLDS, kernel_preamble

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import channel, preambles
from support.codes import noise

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


def least_seconds(job: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        job(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def fft_seconds(size: int) -> float:
    """For one of FFTW's transforms, in the cache."""
    fftw, count = ctypes.CDLL(ctypes.util.find_library("fftw3f")), 16384 // size
    fftw.fftwf_plan_many_dft.restype = ctypes.c_void_p
    buffers = np.zeros((2, count, size), np.complex64)
    source, target = ((ctypes.c_void_p(each.ctypes.data), None, 1, size) for each in buffers)
    length, estimate = ctypes.byref(ctypes.c_int(size)), 1 << 6
    plan = fftw.fftwf_plan_many_dft(1, length, count, *source, *target, -1, estimate)
    runs = [ctypes.c_void_p(plan)] * 50
    return least_seconds(lambda: list(map(fftw.fftwf_execute, runs))) / len(runs) / count


def stages(preamble: Any, samples: Any, tone: Any) -> list[tuple[str, float, float]]:
    """The seconds that each stage takes, and that its FFTs or a plain copy would."""
    size, lead = preamble.plan.fft_len, 20_000
    arguments = kernel_preamble(preamble), THRESHOLDS[preamble.plan.version]
    stream, target = np.pad(samples, (lead, 0)), np.empty(1 << 16, np.complex64)
    pieces = samples[: len(samples) >> 16 << 16].reshape(-1, 1 << 16)
    storing = least_seconds(lambda: [kernel.copy_finite(piece, target) for piece in pieces])
    copying = least_seconds(lambda: list(map(partial(np.copyto, target), pieces)))
    detection = least_seconds(lambda: kernel.Detector(*arguments).scan(stream, -lead))
    both = least_seconds(lambda: kernel.BurstFinder(*arguments).scan(stream, -lead))
    finder = kernel.BurstFinder(*arguments)
    syncs, span = finder.scan(stream, -lead), preamble.length + 2 * finder.reach()
    long_ffts = 3 * len(syncs) * fft_seconds(1 << (span - 1).bit_length())

    stream[lead:] += tone

    def cancel() -> None:
        found = kernel.BurstFinder(*arguments).scan(stream[: 2 * lead], -lead)
        canceller = next(burst[3] for burst in found if burst[3])
        for first in range(0, pieces.size, 1 << 14):
            canceller.clean(stream, -lead, first, 1 << 14)

    return [
        ("storing", storing, copying),
        ("detection", detection, 2 * len(samples) / size * fft_seconds(size)),
        ("acquisition", both - detection, 18 * finder.candidates() * fft_seconds(size) + long_ffts),
        ("cancelling a tone", least_seconds(cancel), copying),
    ]


def speed() -> None:
    rng, rates, costs = np.random.default_rng(1), [], []
    for name in ("default", "wifi"):
        plan = load_plan(name)
        preamble = burst_format(plan).preamble
        bursts = np.concatenate(channel.transmit(plan, channel.random_packets(400, 100, rng)))
        count, power = len(bursts), channel.mean_power(bursts)
        quiet = noise(count, rng, channel.noise_power(plan, power, 15))
        tone = channel.shift(np.full(count, (3.16 * power) ** 0.5, "c8"), 10.3 / plan.fft_len)
        streams = [bursts + quiet, quiet, quiet + 1, quiet + tone, bursts + quiet + tone]
        seconds = [least_seconds(preambles.find, preamble, stream) for stream in streams]
        rates.append([name, *(f"{count / each / 1e6:.0f}" for each in seconds)])
        for stage, taken, limit in stages(preamble, streams[0], tone):
            figures = (1e9 * taken / count, 1e9 * limit / count, taken / limit)
            costs.append([name, stage, *(f"{figure:.1f}" for figure in figures)])
    print_table(rates, ["MS/s", "bursts", "noise", "DC", "tone", "bursts and tone"])
    print_table(costs, ["profile", "stage", "ns a sample", "limit", "ratio"])


def sensitivity() -> None:
    rng, rows = np.random.default_rng(1), []
    for band, snr_db, paths, tone_db, thousands in TRIALS:
        preamble, missed = BANDS[band], 0
        for _ in range(4 * thousands):
            samples, *truth = preambles.make_stream(preamble, 250, snr_db, rng, paths)
            if tone_db:
                samples += preambles.tone(preamble, len(samples), rng.uniform(-24, 24), tone_db)
            missed += preambles.missed(preamble, preambles.find(preamble, samples), *truth)
        rows.append([band, snr_db, paths, tone_db or "", f"{missed} of {thousands},000"])
    print_table(rows, ["subcarriers", "SNR, dB", "paths", "tone, dB", "missed"])


if __name__ == "__main__":
    for part in (speed, sensitivity):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
