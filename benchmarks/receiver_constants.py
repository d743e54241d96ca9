"""Packets lost as one of the receiver's constants is changed.

    ./dev run python benchmarks/receiver_constants.py [NAME...]

It builds a copy of the tree in build/sweep, once for each value. Every value meets the same
packets, channels and noise, so small differences count. It takes about five minutes.
"""

import json
import os
import re
import shutil
import subprocess
import sys

from common import ROOT, print_table
from moving_channels import arrived, moving

COPY = ROOT / "build" / "sweep"
# The file in lib/rx, and the values to try beside the one in use.
CONSTANTS: dict[str, tuple[str, list[float]]] = {
    "damping": ("estimate/statistics.cc", [0.15, 0.8]),
    "expected_share": ("estimate/statistics.cc", [0.03, 10]),
    "prior_step": ("estimate/statistics.cc", [0, 1.5]),
    "longest_span": ("estimate/first_pass.cc", [16, 128]),
    "window": ("estimate/first_pass.cc", [96, 384]),
    "amplitude_deviation": ("estimate/training.cc", [0.03, 0.4]),
    "rounds": ("decode/decoder.cc", [1, 16]),
    "most_stalls": ("decode/decoder.cc", [0, 8]),
}
# The profile, the SNR in dB, the Doppler shift in EVA if it fades, the packets and their bytes.
CASES = [
    ("long-range", -2.3, None, 1000, 100),
    ("default", -1.5, None, 1000, 100),
    ("balanced", 7, 150, 200, 1000),
    ("fast", 16, 150, 200, 1000),
    ("golay-fec", 10, 300, 60, 1000),
]


def losses() -> list[int]:
    return [
        round(count * (1 - arrived(name, snr_db, hz and moving("eva", hz), count, size)))
        for name, snr_db, hz, count, size in CASES
    ]


def run(*command: object) -> str:
    environment = os.environ | {"PYTHONPATH": str(COPY / "build/cmake/stage")}
    words = list(map(str, command))
    return subprocess.run(
        words, check=True, stdout=subprocess.PIPE, env=environment, text=True
    ).stdout


def rebuilt_losses() -> list[int]:
    run("cmake", "--build", COPY / "build/cmake", "--target", "receiver")
    return json.loads(run(sys.executable, __file__, "--losses"))


def main(names: list[str]) -> None:
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("build", ".*"), dirs_exist_ok=True)
    options = ["-GNinja", "-DLOWPAPR_WERROR=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    run("cmake", "-S", COPY, "-B", COPY / "build/cmake", *options)
    run("cmake", "--build", COPY / "build/cmake")
    rows: list[list[object]] = [["as it is", "", *rebuilt_losses()]]
    for name in names or CONSTANTS:
        file, values = CONSTANTS[name]
        path = COPY / "lib/rx" / file
        source = path.read_text()
        for value in values:
            changed, count = re.subn(rf"(constexpr .*\b{name} = )[\d.]+", rf"\g<1>{value}", source)
            assert count == 1, f"{file} has no constant {name}"
            path.write_text(changed)
            rows.append([name, value, *rebuilt_losses()])
        path.write_text(source)
    print_table(rows, ["Constant", "Value", *(case[0] for case in CASES)])


if __name__ == "__main__":
    if sys.argv[1:] == ["--losses"]:
        print(json.dumps(losses()))
    else:
        main(sys.argv[1:])
