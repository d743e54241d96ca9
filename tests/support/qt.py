"""Running examples' windows with no display."""

import json
import shutil
import subprocess
import sys

import pytest

from support.grc import generate

# What every script may use.
PRELUDE = """
import contextlib, importlib, json
from gnuradio import blocks, lowpapr
from PyQt5 import Qt

application = Qt.QApplication([])

def build(name, **parameters):
    module = importlib.import_module(name)
    window = getattr(module, name)(**parameters)
    getattr(module, "snippets_main_after_init", id)(window)
    return window

@contextlib.contextmanager
def shown(window):
    window.start()
    if hasattr(window, "flowgraph_started"):  # newer GRC's function probes wait for it
        window.flowgraph_started.set()
    window.show()
    yield window
    window.stop()
    window.wait()
    window.hide()

def cropped(window):
    application.processEvents()
    bars = window.top_scroll.horizontalScrollBar(), window.top_scroll.verticalScrollBar()
    return any(bar.maximum() for bar in bars)

def legend(window):
    labels = [w.property("plainText") for w in window.findChildren(Qt.QWidget) if w.isVisible()]
    return [label for label in labels if label]

def until(condition):
    timer = Qt.QTimer(interval=50, timeout=lambda: condition() and application.quit())
    timer.start()
    application.exec_()
    timer.stop()
"""
# Python may destroy the application before its plots, which crashes with stock blocks alone too.
ENDING = """
import os, sys
sys.stdout.flush()
os._exit(0)
"""


def under_xvfb(folder, script, *arguments):
    if not shutil.which("xvfb-run"):
        pytest.skip("needs xvfb-run")
    python = ["timeout", "-s", "KILL", "120", sys.executable, "-c", script, *arguments]
    command = ["xvfb-run", "-a", "env", f"XDG_CONFIG_HOME={folder}", *python]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=150)


def watch_example(names, script, folder):
    """Compile the examples, whose names have spaces between, and run `script` beside them.

    Returns the value of its last line of output, which is JSON, and the standard error.
    """
    for name in names.split():
        generate(name, folder)
    done = under_xvfb(folder, PRELUDE + script + ENDING)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1]), done.stderr
