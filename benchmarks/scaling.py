"""Speed, memory and growth of the commands tx, rx and measure.

    ./dev run python benchmarks/scaling.py [speed] [growth] [memory]

speed: tx and rx with files, beside flowgraphs that do the same in memory as those of link.py do.
Python's start is left out. Each figure is the median of the rounds.
growth: peak memory and CPU time, for one input and for one ten times as large.
memory: peak memory with each built-in profile.
"""

import argparse
import contextlib
import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from common import print_table
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr import cli
from gnuradio.lowpapr.phy.transmitter import Transmitter
from gnuradio.lowpapr.profile.loader import builtin_profiles

PROFILES = ("default", "balanced", "fast")
SAMPLES = 3_000_000  # enough to fill every buffer
COMMANDS = {
    "tx": "tx file -o air.sigmf-data --profile {profile} --packet-size {size}",
    "rx": "rx air.sigmf-data -o copy",
    "measure": "measure air.sigmf-data",
}
# A child's peak memory starts at its parent's, so each command reads its own from the kernel.
CHILD = """
import sys, time
from gnuradio.lowpapr.cli import main
status = main()
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(int(peak.split()[1]) * 1024 / 1e6, time.process_time())
sys.exit(status)
"""


def write_file(profile: str, size: int, samples: int) -> int:
    """Write whole packets of `size` bytes that make about so many samples; return their samples."""
    each = Transmitter(lowpapr.load_plan(profile)).burst_len(size)
    count = max(samples // each, 2)
    Path("file").write_bytes(np.random.default_rng(1).bytes(count * size))
    return count * each


def cost(name: str, profile: str, size: int) -> tuple[float, float]:
    """Megabytes at the peak, and CPU seconds, of a command in a process of its own."""
    words = COMMANDS[name].format(profile=profile, size=size).split()
    done = subprocess.run([sys.executable, "-c", CHILD, *words], stdout=subprocess.PIPE, check=True)
    megabytes, seconds = map(float, done.stdout.split()[-2:])
    return megabytes, seconds


def timed(job: Callable[[], object]) -> tuple[float, float]:
    """Seconds by the wall clock, and of CPU time."""
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - wall, time.process_time() - cpu


def command(name: str, profile: str, size: int) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        if cli.main(COMMANDS[name].format(profile=profile, size=size).split()):
            sys.exit(f"lowpapr {name} failed with {profile}")


def in_memory(name: str, profile: str, size: int, samples: int) -> gr.top_block:
    chain: list[Any]
    if name == "tx":
        tagger = blocks.stream_to_tagged_stream(1, 1, size, "packet_len")
        chain = [blocks.vector_source_b(list(Path("file").read_bytes())), tagger]
        chain += [lowpapr.transmitter(profile), blocks.null_sink(8)]
    else:
        each = Transmitter(lowpapr.load_plan(profile)).burst_len(size)
        some = np.fromfile("air.sigmf-data", np.complex64, max(500_000 // each, 1) * each)
        chain = [blocks.vector_source_c(some, True), blocks.head(8, samples)]
        chain += [lowpapr.receiver(profile)]
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    return flowgraph


def speed_row(name: str, profile: str, size: int, samples: int, rounds: int) -> list[str]:
    times = []
    for _ in range(rounds):
        if name == "tx":
            Path("air.sigmf-data").unlink(missing_ok=True)  # freeing it is no part of the job
        ours = timed(lambda: command(name, profile, size))
        times.append((*ours, *timed(in_memory(name, profile, size, samples).run)))
    wall, cpu, their_wall, their_cpu = map(statistics.median, zip(*times, strict=True))
    rates = [f"{samples / seconds / 1e6:.1f}" for seconds in (wall, their_wall)]
    return [name, profile, *rates, f"{their_wall / wall:.2f}", f"{their_cpu / cpu:.2f}"]


def speed(args: argparse.Namespace) -> None:
    rows = []
    for profile in args.profile or PROFILES:
        samples = write_file(profile, args.packet_size, 5 * SAMPLES)
        rows += [
            speed_row(n, profile, args.packet_size, samples, args.rounds) for n in ("tx", "rx")
        ]
    print_table(rows, ["Command", "Profile", "MS/s", "Flowgraph's", "Ratio", "Ratio by CPU time"])


def growth(args: argparse.Namespace) -> None:
    rows = []
    for profile in args.profile or PROFILES:
        costs = []
        for samples in (SAMPLES, 10 * SAMPLES):
            write_file(profile, args.packet_size, samples)
            costs.append([cost(name, profile, args.packet_size) for name in COMMANDS])
        for name, (mb, s), (large_mb, large_s) in zip(COMMANDS, *costs, strict=True):
            seconds = [f"{value:.1f}" for value in (s, large_s, large_s / s)]
            rows.append([name, profile, f"{mb:.0f}", f"{large_mb:.0f}", *seconds])
    print_table(rows, ["Command", "Profile", "MB", "MB at 10x", "s", "s at 10x", "Time ratio"])


def memory(args: argparse.Namespace) -> None:
    rows = []
    for profile in args.profile or builtin_profiles():
        write_file(profile, args.packet_size, SAMPLES)
        rows.append([profile, *(f"{cost(n, profile, args.packet_size)[0]:.0f}" for n in COMMANDS)])
    print_table(rows, ["Profile", *(f"{name}, MB" for name in COMMANDS)])


def main() -> None:
    parts = {part.__name__: part for part in (speed, growth, memory)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--profile", action="append", help="in place of each part's own list")
    parser.add_argument("--packet-size", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in args.parts or parts:
            parts[name](args)
            print()


if __name__ == "__main__":
    main()
