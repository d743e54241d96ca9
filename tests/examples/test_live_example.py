"""The examples that plot peaks and spectra, run in Qt."""

import numpy as np
import pytest
from gnuradio import lowpapr
from matplotlib.image import imread
from scipy.signal import resample, welch

from support.qt import watch_example

BLUE, RED = (0, 0, 1), (1, 0, 0)

# Shows each window until its plots have been fed for a while.
WATCH = """
seen = {}
for profile, points in ("default", 10_000), ("wifi", 1000):
    with shown(build("live_ccdf", coded_profile=profile)) as window:
        until(lambda: window.envelope_plot.nitems_read(0) > points)
        assert not cropped(window) and "Max Hold" not in legend(window)
        window._ccdf_plot_win.grab().save(f"{profile}.png")
    seen[profile] = [probe.max_pmepr_db() for probe in (window.coded_ccdf, window.uncoded_ccdf)]

for name in "stock_fft", "sparse_notched_spectrum":
    window, kept = build(name), blocks.file_sink(8, f"{name}.cf32")
    window.connect(window.throttle, kept)
    with shown(window):
        first = window.grab().toImage()
        until(lambda: kept.nitems_read(0) > 300_000 and window.grab().toImage() != first)
        assert not cropped(window) and "Max Hold" not in legend(window)
        seen[name] = legend(window)
    kept.close()
print(json.dumps(seen))
"""


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    seen, errors = watch_example("live_ccdf stock_fft sparse_notched_spectrum", WATCH, folder)
    assert "lowpapr:" not in errors
    return folder, seen


def test_live_ccdf_draws_the_coded_curve_left_of_the_uncoded(watched):
    folder, seen = watched
    assert [seen["default"][0], seen["wifi"][0]] == pytest.approx([3.01, 3.01], abs=0.01)
    assert seen["default"][1] > 10
    picture = imread(folder / "default.png")[..., :3]
    lower_half = picture[len(picture) * 6 // 10 :]
    falls = [np.nonzero(np.abs(lower_half - colour).max(axis=2) < 0.2)[1] for colour in (BLUE, RED)]
    assert min(map(len, falls)) > 20
    assert falls[0].max() < falls[1].min()


def test_the_stock_fft_and_prefixer_keep_the_low_peak(watched):
    samples = np.fromfile(watched[0] / "stock_fft.cf32", np.complex64, 1 << 18)
    power = np.abs(resample(samples, 8 * len(samples))[8000:-8000]) ** 2
    assert 3 < 10 * np.log10(power.max() / power.mean()) < 3.4


def test_the_live_spectrum_has_its_notch(watched):
    plan = lowpapr.load_plan("sparse-notched")
    (notch,) = plan.mask.notches
    assert "Mask" in watched[1]["sparse_notched_spectrum"]
    shown = np.fromfile(watched[0] / "sparse_notched_spectrum.cf32", np.complex64, 300_000)
    hz, density = welch(
        shown, plan.sample_rate_hz, nperseg=4 * plan.fft_len, detrend=False, return_onesided=False
    )
    in_band = density[4 * np.array(plan.carriers[0])].mean()
    in_notch = density[(hz >= notch.low_hz) & (hz <= notch.high_hz)].max()
    assert 10 * np.log10(in_band / in_notch) >= notch.depth_db
