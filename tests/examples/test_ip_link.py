"""IP between two network namespaces that the example's script makes, and nowhere else."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def namespaces():
    return subprocess.run(["ip", "netns", "list"], capture_output=True, text=True).stdout.split()


@pytest.fixture
def allowed():
    if missing := [tool for tool in ("ip", "ping") if not shutil.which(tool)]:
        pytest.skip(f"needs {' and '.join(missing)}")
    name = f"lowpapr-{os.getpid()}-trial"
    trial = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"may not make a network namespace: {trial.stderr.strip()}")
    try:
        command = ["ip", "netns", "exec", name, "ip", "tuntap", "add", "mode", "tun"]
        trial = subprocess.run(command, capture_output=True, text=True)
    finally:
        subprocess.run(["ip", "netns", "delete", name], check=True)
    if trial.returncode:
        pytest.skip(f"may not make a TUN device: {trial.stderr.strip()}")


@pytest.mark.slow
def test_pings_and_tcp_cross_the_air(allowed):
    """The rate is low, so that a loaded machine keeps up. A ping may still come too late."""
    command = ["bash", ROOT / "examples" / "ip_link_demo.sh", "--rate", "200k"]
    settings = os.environ | {"PINGS": "10", "BYTES": "6000", "PYTHON": sys.executable}
    with subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True) as demo:
        try:
            output = demo.communicate(timeout=240)[0]
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert int(re.search(r"10 packets transmitted, (\d+) received", output)[1]) >= 5
    # Each radio takes 20 ms to turn round, so it did cross the air.
    assert float(re.search(r"mdev = ([\d.]+)/", output)[1]) > 2 * 20
    assert "TCP: 6000 bytes intact" in output
    assert not [name for name in namespaces() if name.startswith(f"lowpapr-{demo.pid}-")]
