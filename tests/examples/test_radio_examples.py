"""Every hardware example, compiled by grcc and run through the virtual radio."""

import json
import os
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import lowpapr
from scipy.signal import welch

from support import ROOT, run_flowgraph
from support.radio import BACKENDS, on_air, virtual

CHAINS = {"qam_golay": "qam-golay-16", "reed_muller": "reed-muller", "sparse": "sparse-notched"}
SPECTRUM = "sparse_notched_spectrum"

# Runs the Qt example's own main(), and closes its window once the plot has had enough samples.
WATCH_WINDOW = """
import json, runpy, sys
from gnuradio import blocks
from PyQt5 import Qt

script = runpy.run_path(sys.argv[1])

class Watched(script[sys.argv[2]]):
    def __init__(self):
        super().__init__()
        self.kept = blocks.file_sink(8, "shown.cf32")
        self.connect(self.throttle, self.kept)
        self.looks = []
        self.timer = Qt.QTimer(interval=300, timeout=self.look)
        self.timer.start()

    def look(self):
        if self.kept.nitems_read(0) >= 300_000:
            self.looks.append(self.grab().toImage())
            if len(self.looks) > 100 or self.looks[-1] != self.looks[0]:
                print(json.dumps({"moves": self.looks[-1] != self.looks[0]}))
                self.close()

script["main"](Watched)
"""


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """The folder of all compiled examples. One run of grcc loads its block library once."""
    folder, examples = tmp_path_factory.mktemp("examples"), ROOT / "examples"
    files = [path for backend in BACKENDS for path in examples.glob(f"{backend}_*.grc")]
    assert len(files) == 2 * len(BACKENDS) * len(CHAINS)
    command = ["grcc", "-o", folder, *files, examples / f"{SPECTRUM}.grc"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


def run_in_process(scripts, name, **parameters):
    flowgraph = runpy.run_path(str(scripts / f"{name}.py"))[name](**parameters)
    run_flowgraph(flowgraph)
    return flowgraph


def run_script(scripts, name, folder, *arguments):
    command = [sys.executable, scripts / f"{name}.py", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=100)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("chain", CHAINS)
def test_a_file_crosses_each_pair_of_examples(chain, backend, scripts, air, tmp_path, rng):
    sent, received = tmp_path / "sent.bin", tmp_path / "received.bin"
    sent.write_bytes(rng.bytes(1200))
    radio = {"device": virtual(air, backend, bits=12, mtu=1999), "frequency": 433e6, "gain": 10}
    tx = run_in_process(scripts, f"{backend}_{chain}_tx", source=str(sent), **radio)
    status, plan = tx.radio.status(), lowpapr.load_plan(CHAINS[chain])
    assert (status["backend"], status["frequency_hz"], status["gain_db"]) == (backend, 433e6, 10)
    assert tx.probe.readings() >= 1200 * 8 / plan.bits_per_symbol
    assert 0 < tx.probe.max_pmepr_db() <= 10 * np.log10(plan.pmepr_bound) + 0.01
    seconds = len(on_air(air)) / plan.sample_rate_hz + 0.01
    name = f"{backend}_{chain}_rx"
    run_in_process(scripts, name, destination=str(received), seconds=seconds, **radio)
    assert received.read_bytes() == sent.read_bytes()


def test_the_defaults_use_the_virtual_radio(scripts, tmp_path):
    (tmp_path / "sent.bin").write_bytes(b"hello")
    for name, *arguments in [("usrp_sparse_tx",), ("soapy_sparse_rx", "--seconds", "0.2")]:
        done = run_script(scripts, name, tmp_path, *arguments)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "received.bin").read_bytes() == b"hello"


@pytest.mark.parametrize("name", ["usrp_reed_muller_tx", "soapy_reed_muller_tx", "soapy_sparse_rx"])
def test_a_dead_device_ends_a_generated_flowgraph_with_a_failure(name, scripts, air, tmp_path):
    (tmp_path / "sent.bin").write_bytes(bytes(50_000))
    air.touch()
    device = virtual(air, name.partition("_")[0], disconnect=5000)
    done = run_script(scripts, name, tmp_path, "--device", device)
    assert done.returncode == 1
    assert "is it unplugged?" in done.stderr


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_the_live_spectrum_moves_and_has_its_notch(scripts, tmp_path):
    script = scripts / f"{SPECTRUM}.py"
    command = ["xvfb-run", "-a", sys.executable, "-c", WATCH_WINDOW, script, SPECTRUM]
    env = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}  # Qt stores the window's size
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1])["moves"]
    plan = lowpapr.load_plan("sparse-notched")
    (notch,) = plan.mask.notches
    shown = on_air(tmp_path / "shown.cf32")
    hz, density = welch(
        shown, plan.sample_rate_hz, nperseg=4 * plan.fft_len, detrend=False, return_onesided=False
    )
    in_band = density[4 * np.array(plan.carriers[0])].mean()
    in_notch = density[(hz >= notch.low_hz) & (hz <= notch.high_hz)].max()
    assert 10 * np.log10(in_band / in_notch) >= notch.depth_db
