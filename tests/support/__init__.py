"""Helpers that tests share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from gnuradio import gr, lowpapr

ROOT = Path(__file__).resolve().parents[2]


def run_chain(*blocks, limit_s=60):
    """Connect blocks in a row and run them to the end."""
    flowgraph = gr.top_block()
    flowgraph.connect(*blocks)
    run_flowgraph(flowgraph, limit_s)


def run_flowgraph(flowgraph, limit_s=60):
    """Run a flowgraph, raise its blocks' errors, and fail if it does not end in time."""
    deadline = time.monotonic() + limit_s

    def check():
        assert time.monotonic() < deadline, f"the flowgraph did not end in {limit_s} s"

    lowpapr.run(flowgraph, check)


def cli(*arguments, status=0, stdin=b"", limit_s=200, **options):
    """Run the command, check its exit status, and return it with `stderr` as text."""
    command = [sys.executable, "-m", "gnuradio.lowpapr.cli", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=limit_s, **options)
    done.stderr = done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


def compile_grc(flowgraph, folder):
    """Compile a .grc file with grcc into `folder`, and return the script."""
    command = ["grcc", "-o", str(folder), str(flowgraph)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return Path(folder) / f"{Path(flowgraph).stem}.py"


def run_example(name, folder, *arguments, status=0, prefix=()):
    """Compile examples/NAME.grc and run it in `folder`."""
    script = compile_grc(ROOT / "examples" / f"{name}.grc", folder)
    command = [*prefix, sys.executable, str(script), *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def capture(name):
    """The path of a real Wi-Fi capture; skips the test without one."""
    import pytest  # the benchmarks use this package where pytest is not installed

    folder = os.environ.get("LOWPAPR_CAPTURES")
    if not folder:
        pytest.skip("set LOWPAPR_CAPTURES to the folder of OpenOFDM captures")
    return Path(folder) / name
