import numpy as np
import pytest

from support.qt import watch_example

# Works the controls, and reads what the plots are given. The throttle is opened, so that the time
# is the processor's alone.
WATCH = """
window, taps, seen = build("dashboard"), {}, []
for name, size in ("analyser", 512), ("mask", 512), ("meter", 128), ("probe", 141), ("gain_db", 64):
    taps[name] = blocks.probe_signal_vf(size)
    window.connect(getattr(window, name), taps[name])
window.throttle.set_sample_rate(5e6)

def look(samples):
    end = window.meter.nitems_read(0) + samples
    until(lambda: window.meter.nitems_read(0) > end)
    seen.append({name: tap.level() for name, tap in taps.items()})
    seen[-1]["own"], seen[-1]["plain"] = map(window.analyser.figures, (0, 1))

with shown(window):
    look(800_000)
    window.set_predistort(False)
    look(1_200_000)
    window.set_profile("uncoded")
    window.set_drive_db(3)
    window.set_noise_db(0)
    look(1_500_000)
print(json.dumps(seen))
"""


def test_the_controls_move_the_plots(tmp_path):
    (shipped, bypassed, overdriven), errors = watch_example("dashboard", WATCH, tmp_path)
    assert "lowpapr:" not in errors
    (power_db, aclr_db, margin_db), plain = shipped["own"], shipped["plain"]
    assert power_db == pytest.approx(-4, abs=0.3) and power_db > plain[0]
    assert aclr_db > 45 > 35 > max(plain[1], bypassed["own"][1])
    assert margin_db > 0 > -5 > max(plain[2], bypassed["own"][2])
    breach_db = [np.subtract(each["analyser"], each["mask"]).max() for each in (shipped, bypassed)]
    assert breach_db[0] <= 0 < breach_db[1] - 5
    assert (shipped["meter"][-1], overdriven["meter"][-1]) == (0, 100)
    at_4_db = 40
    assert shipped["probe"][at_4_db] < -6 and overdriven["probe"][at_4_db] > -1
    taps = np.fft.fft([0.95, 0, 0, 0.25j, 0, -0.15], 128)[np.r_[-32:0, 1:33]]
    np.testing.assert_allclose(shipped["gain_db"], 20 * np.log10(abs(taps)) - 4, atol=2)
