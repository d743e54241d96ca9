import numpy as np
import pytest
from gnuradio.lowpapr.radio.underruns import UnderrunClock

BURST, ZEROS = np.ones(250, np.complex64), np.zeros(100, np.complex64)


@pytest.mark.parametrize(
    ("writes", "underruns"),
    [
        ([(BURST, 0, 0), (BURST, 1.9, 1.9), (ZEROS, 4.9, 4.9)], 0),
        ([(BURST, 0, 0), (BURST, 2.1, 2.1)], 1),
        ([(BURST, 0, 0), (ZEROS, 3, 3)], 1),
        ([(BURST, 0, 0), (ZEROS, 1, 1), (BURST, 9, 9)], 0),
        ([(BURST, 0, 0), (BURST[:100], 1, 3)], 1),
        ([(BURST, 0, 0), (np.ones(1000, np.complex64), 1, 10)], 0),
        ([(BURST[:50], 0, 0), (BURST, 9, 9)], 0),
    ],
    ids=[
        "in time",
        "late for the part-filled buffer",
        "late with the zeros that push the end out",
        "a pause after the zeros",
        "held up within the write",
        "a long write that waits for room",
        "nothing had left yet",
    ],
)
def test_an_underrun_is_counted_when_it_cuts_a_signal(writes, underruns):
    clock = UnderrunClock(rate_hz=100, buffer_len=100)
    assert sum(clock.ran_dry(samples, 1 + a, 1 + b) for samples, a, b in writes) == underruns
