"""Peak memory and time of tx, rx and measure, for one file and for one ten times as large.

./dev run python benchmarks/scaling.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gnuradio.lowpapr.cli.shared.common import print_table

SMALL_BYTES = 300_000
COMMANDS = {
    "tx": "tx file -o air.sigmf-data --format cs8 --packet-size 100",
    "rx": "rx air.sigmf-data -o copy",
    "measure": "measure air.sigmf-data",
}


def cost(command: str, folder: str) -> tuple[float, float]:
    """Megabytes at the peak, and seconds."""
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "gnuradio.lowpapr.cli", *command.split()]
    process = subprocess.Popen(arguments, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"lowpapr {command} failed")
    return usage.ru_maxrss * 1024 / 1e6, time.perf_counter() - start


def main() -> None:
    costs: dict[str, list[tuple[float, float]]] = {name: [] for name in COMMANDS}
    with tempfile.TemporaryDirectory() as folder:
        for size in (SMALL_BYTES, 10 * SMALL_BYTES):
            Path(folder, "file").write_bytes(os.urandom(size))
            for name, command in COMMANDS.items():
                costs[name].append(cost(command, folder))
    rows = [
        [name, f"{mb:.0f}", f"{large_mb:.0f}", f"{s:.1f}", f"{large_s:.1f}", f"{large_s / s:.1f}"]
        for name, ((mb, s), (large_mb, large_s)) in costs.items()
    ]
    print_table(rows, ["Command", "MB", "MB at 10x", "s", "s at 10x", "Time ratio"])


if __name__ == "__main__":
    main()
