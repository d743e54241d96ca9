"""Slots for periodic bursts. The virtual radio's clock stands still while it is idle."""

from contextlib import nullcontext
from types import SimpleNamespace

from gnuradio.lowpapr.radio import timetable


def test_after_a_pause_bursts_take_the_next_slots_that_can_be_met(monkeypatch):
    clock = SimpleNamespace(now_s=5.0)
    monkeypatch.setattr(timetable, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    radio = SimpleNamespace(
        actual={"sample_rate_hz": 1e6},
        depth=1000,
        failures=nullcontext,
        time_ns=lambda: round((clock.now_s + 95) * 1e9),
    )
    table = timetable.Timetable(radio, period_s=0.5, queue_len=1000)
    starts_ns = [table.add_burst(1000, None) for _ in range(2)]
    clock.now_s += 60.19  # too near the slot at 160.2 s
    starts_ns += [table.add_burst(1000, None) for _ in range(2)]
    assert starts_ns == [round(time_s * 1e9) for time_s in (100.2, 100.7, 160.7, 161.2)]
    assert table.longest_wait_s < 0.6
