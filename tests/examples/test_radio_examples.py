"""Every hardware example, run through the virtual radio."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import lowpapr

from support import run_flowgraph
from support.grc import generate
from support.link import payloads_of, pdus_of
from support.qt import under_xvfb, watch_example
from support.radio import BACKENDS, on_air, virtual

# First each window as it is shipped. Then a file crosses with each profile, through a file as the
# air, so that a busy machine loses nothing.
WATCH = """
import os

seen = {}
for backend, bridge in ("soapy", ""), ("usrp", "type=soapy,"):
    for end in "tx", "rx":
        with shown(build(f"{backend}_{end}")) as window:
            until(lambda: window.spectrum.nitems_read(0) > 0)
            assert not cropped(window)
    for profile in "qam-golay-16", "reed-muller", "sparse-notched":
        name = f"{backend}-{profile}"
        device = f"{bridge}driver=lowpapr,file={name}.cf32"
        radio = {"device": device, "frequency": 433e6, "gain": 9}
        sender = build(f"{backend}_tx", source="few.bin", profile=profile, **radio)
        with shown(sender):
            until(lambda: os.path.getsize(f"{name}.cf32") > 800_000)
            status = sender.sdr.status()
        listener = build(f"{backend}_rx", destination=f"{name}.bin", **radio)
        listener.set_live_profile(profile)
        with shown(listener):
            until(lambda: listener.file_label.startswith("complete") and "SNR" in listener.summary)
            listener.set_live_gain(20)
            listener.set_live_frequency_mhz(434)
            live = listener.sdr.status()
            assert (live["gain_db"], live["frequency_hz"]) == (20, 434e6)
        os.remove(f"{name}.cf32")
        seen[name] = [status[key] for key in ("backend", "frequency_hz", "gain_db")]
print(json.dumps(seen))
"""


def test_a_file_crosses_each_pair_with_each_code(tmp_path, rng):
    (tmp_path / "few.bin").write_bytes(data := rng.bytes(300))
    seen, errors = watch_example("soapy_tx soapy_rx usrp_tx usrp_rx", WATCH, tmp_path)
    # The two receivers that were only opened have heard nothing, and say so.
    assert errors.count("lowpapr: error") == errors.count("no packet was received") == 2
    assert len(seen) == 6
    for name, tuning in seen.items():
        assert tuning == [name.partition("-")[0], 433e6, 9]
        assert (tmp_path / f"{name}.bin").read_bytes() == data


# The script's own main(), as a user runs it. It asks for a gain that the radio lacks.
WRONG_PROFILE = """
import sys
import soapy_rx
from PyQt5 import Qt

def look():
    (window,) = [w for w in Qt.QApplication.topLevelWidgets() if isinstance(w, soapy_rx.soapy_rx)]
    if "None decodes" in window.summary:
        print(window.summary, window.file_label)
        Qt.QTimer.singleShot(0, lambda: window.set_live_gain(1000))
        Qt.QTimer.singleShot(100, window.close)
    else:
        Qt.QTimer.singleShot(50, look)

run = Qt.QApplication.exec_
Qt.QApplication.exec_ = lambda application: (look(), run())
soapy_rx.main()
"""


def test_a_receiver_on_the_wrong_profile_says_so_and_fails(air, tmp_path):
    lowpapr.transmit([bytes(100)] * 3, "qam-golay-16").tofile(air)
    generate("soapy_rx", tmp_path)
    done = under_xvfb(tmp_path, WRONG_PROFILE, "--device", virtual(air))
    assert done.returncode == 1, done.stderr
    assert "0 good of" in done.stdout and "not complete" in done.stdout
    assert "Refused" in done.stderr and "no packet was received" in done.stderr


@pytest.fixture(params=BACKENDS)
def steps(request, tmp_path):
    """A back end, and the Reed-Muller example's script with that one enabled."""
    enabled = {f"{backend}_radio": backend == request.param for backend in BACKENDS}
    return request.param, generate("reed_muller_tx", tmp_path, enabled)


def test_the_spread_chain_sends_as_it_is_shipped(steps, tmp_path, monkeypatch):
    backend, script = steps
    monkeypatch.chdir(tmp_path)
    flowgraph = runpy.run_path(str(script))["reed_muller_tx"]()
    run_flowgraph(flowgraph)
    assert getattr(flowgraph, f"{backend}_radio").status()["backend"] == backend
    bound_db = 10 * np.log10(lowpapr.load_plan("reed-muller").pmepr_bound)
    assert 0 < flowgraph.probe.max_pmepr_db() <= bound_db + 0.01
    heard = pdus_of(on_air(tmp_path / "air.cf32"), "reed-muller")
    assert b"".join(payloads_of(heard)) == Path(lowpapr.__file__).read_bytes()


@pytest.mark.slow
def test_a_dead_device_ends_a_generated_flowgraph_with_a_failure(steps, air, tmp_path):
    backend, script = steps
    (tmp_path / "sent.bin").write_bytes(bytes(50_000))
    command = [sys.executable, script, "--device", virtual(air, backend, disconnect=5000)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 1
    assert "is it unplugged?" in done.stderr
