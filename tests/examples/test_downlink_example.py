import numpy as np

from support.qt import watch_example

# At a low sample rate, so that a busy machine keeps up with the air.
WATCH = """
window = build("mc_cdma_downlink", samp_rate=500e3)
window.set_users(8)
with shown(window):
    until(lambda: window.peaks.peaks_db[0, 7] > 0 and window.summary.count("for user") == 4)
    assert not cropped(window) and "Max Hold" not in legend(window)
print(json.dumps([window.summary, window.peaks.peaks_db[:, :8].tolist()]))
"""


def test_four_users_get_their_greetings_and_the_peak_steps_up_at_eight(tmp_path):
    (summary, peaks_db), errors = watch_example("mc_cdma_downlink", WATCH, tmp_path)
    assert "lowpapr: error" not in errors
    assert [line[-10:] for line in summary.splitlines()] == [f"for user {k}" for k in range(4)]
    coded, walsh_hadamard, golay = np.array(peaks_db)
    assert coded[:7].max() < 0.6 and 3 < coded[7] < 3.5
    assert walsh_hadamard[7] > 9 and golay[7] > 6
