"""Takes the manual's pictures of the examples, in docs/images: their canvases and their windows.

    ./dev run python benchmarks/screenshots.py [EXAMPLE ...]

It needs no display, but it needs the packages that `./dev test` installs. The windows run in real
time, so use an idle machine.
"""

import argparse
import tempfile
from pathlib import Path

from common import IMAGES, ROOT

from support.qt import under_xvfb, watch_example

CANVASES = ("file_loopback", "file_loopback_steps", "receive_steps")
# GRC's own screen capture, without its window. Its arguments are the flowgraph and the picture.
DRAW_CANVAS = """
import sys, gi
gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
from gnuradio import gr
from gnuradio.grc.gui.Platform import Platform
from gnuradio.grc.gui import Actions, Utils
from gnuradio.grc.gui.Application import Application
from gnuradio.grc.gui.canvas import flowgraph

platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
platform.build_library()
application = Application([], platform)
application.set_default()
for name, action in vars(Actions).items():
    if name.startswith("TOGGLE_"):
        action.set_active(bool(action.default))
flowgraph._ContextMenu = lambda window: None
canvas = platform.make_flow_graph(sys.argv[1])
canvas.update()
Utils.make_screenshot(canvas, sys.argv[2])
"""
# For each example: the examples to compile, the window's size, and when it is ready.
WINDOWS = {
    "dashboard": ("dashboard", (1280, 760), "window.meter.nitems_read(0) > 3_000_000"),
    "mc_cdma_downlink": ("mc_cdma_downlink", (1000, 620), "window.peaks.peaks_db[0, -1] > 0"),
    "soapy_rx": ("soapy_rx soapy_tx", (1100, 620), "window.file_label.startswith('complete')"),
}
# Any further example is a transmitter, which runs out of sight.
GRAB_WINDOW = """
import time
name, *senders = {names!r}.split()
settings = {{"profile": "qam-golay-fec", "frequency": 433.92e6}} if senders else {{}}
window = build(name, **settings)
window.resize{size}
with contextlib.ExitStack() as stack:
    for each in window, *(build(sender, **settings) for sender in senders):
        stack.enter_context(shown(each))
    until(lambda: {ready})
    settled = time.monotonic() + 2
    until(lambda: time.monotonic() > settled)
    print(json.dumps(window.grab().save({picture!r})))
"""


def take(name: str, folder: Path) -> None:
    picture = str(IMAGES / f"{name}.png")
    if name in CANVASES:
        (folder / "sent.bin").touch()  # or the examples show the path of a file that stands in
        done = under_xvfb(folder, DRAW_CANVAS, ROOT / "examples" / f"{name}.grc", picture)
        saved, errors = done.returncode == 0, done.stderr
    else:
        names, size, ready = WINDOWS[name]
        script = GRAB_WINDOW.format(names=names, size=size, ready=ready, picture=picture)
        saved, errors = watch_example(names, script, folder)
    assert saved, errors


def main() -> None:
    known = [*CANVASES, *WINDOWS]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("examples", nargs="*", help=f"of {', '.join(known)}; by default all")
    names = parser.parse_args().examples or known
    if unknown := set(names) - set(known):
        parser.error(f"the manual has no picture of {unknown.pop()}")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            take(name, Path(folder))


if __name__ == "__main__":
    main()
