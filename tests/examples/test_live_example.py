import numpy as np
import pytest
from matplotlib.image import imread

from support.qt import watch_example

BLUE, RED = (0, 0, 1), (1, 0, 0)

# Shows the window until both plots have been fed for a while, and saves pictures of it.
WATCH = """
import json
from PyQt5 import Qt
from live_ccdf import live_ccdf

application = Qt.QApplication([])
window = live_ccdf()
window.resize(900, 700)
window.start()
window.show()
timer = Qt.QTimer(interval=100)
timer.timeout.connect(lambda: window.envelope_plot.nitems_read(0) > 20_000 and application.quit())
timer.start()
application.exec_()
window.grab().save("window.png")
window._ccdf_plot_win.grab().save("ccdf.png")
window.stop()
window.wait()
probes = window.coded_ccdf, window.uncoded_ccdf
print(json.dumps([probe.max_pmepr_db() for probe in probes]))
"""


def test_live_ccdf_runs_in_qt(tmp_path):
    (coded_db, uncoded_db), _ = watch_example("live_ccdf", WATCH, tmp_path)
    assert coded_db == pytest.approx(3.01, abs=0.01)
    assert uncoded_db > 10
    picture = imread(tmp_path / "ccdf.png")[..., :3]
    lower_half = picture[len(picture) * 6 // 10 :]
    falls = [np.nonzero(np.abs(lower_half - colour).max(axis=2) < 0.2)[1] for colour in (BLUE, RED)]
    assert min(map(len, falls)) > 20
    assert falls[0].max() < falls[1].min()
