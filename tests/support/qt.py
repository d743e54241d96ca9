"""Running an example's window with no display."""

import json
import shutil
import subprocess
import sys

import pytest

from support import ROOT, compile_grc


def watch_example(name, script, folder):
    """Compile examples/NAME.grc and run `script` beside it. Its last line of output is JSON.

    Returns that line's value, and the standard error.
    """
    if not shutil.which("xvfb-run"):
        pytest.skip("needs xvfb-run")
    compile_grc(ROOT / "examples" / f"{name}.grc", folder)
    command = ["xvfb-run", "-a", "env", f"XDG_CONFIG_HOME={folder}", sys.executable, "-c", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr
