"""The link test's measurements against closed forms, and its bookkeeping on damaged streams."""

import json
import math
import tracemalloc
import zlib
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.lowpapr import load_plan
from gnuradio.lowpapr.lab.linktest.figures import Channels, Figures
from gnuradio.lowpapr.lab.linktest.listener import Listener
from gnuradio.lowpapr.lab.linktest.results import Limits, Result, highest_steps, record
from gnuradio.lowpapr.lab.linktest.schedule import Schedule, read_announcement
from gnuradio.lowpapr.lab.linktest.sender import Sender
from gnuradio.lowpapr.spectrum.tuning import Tuning


def schedule_of(names, levels, packets=4, size=40):
    return Schedule(tuple((name, load_plan(name)) for name in names), levels, 2e6, packets, size)


def steps_of(schedule):
    """The samples of each step, and last those that end the test."""
    sender, steps, lengths = Sender(schedule), [], []
    for samples, length in sender.pieces():
        if length:
            steps.append([])
            lengths.append(length)
        steps[-1].append(samples)
    steps = [np.concatenate(step) for step in steps]
    assert list(map(len, steps)) == lengths
    assert sum(lengths) == sender.samples
    return steps


def listen(*parts, noise_db=-70, hurry=False):
    samples = np.concatenate(parts)
    noise = np.random.default_rng(0).normal(size=(len(samples), 2)) @ [1, 1j]
    samples = samples * np.exp(0.01j * np.arange(len(samples))) + noise * 10 ** (
        noise_db / 20 - 0.15
    )
    listener = Listener(Tuning(2e6, 2e6), Channels())
    for piece in np.array_split(samples.astype(np.complex64), 7):
        listener.push(piece, piece, hurry)
    return listener.finish()


def outline(results):
    return [result.packets_ok if result.figures else "missed" for result in results]


@pytest.fixture(scope="module")
def steps():
    return steps_of(schedule_of(["default", "balanced"], (-20.0, -10.0)))


def test_evm_and_snr_are_the_noise_even_where_every_packet_is_lost():
    schedule = schedule_of(["qam-golay-256", "fastest"], (-30.0, -6.0), packets=20, size=100)
    results = listen(*steps_of(schedule), noise_db=-33)
    assert outline(results) == [0, 20, 0, 20]
    for step, _, _, figures, interrupted in results:
        snr_db = step.level_dbfs + 33 + 3.01  # the band is half the sample rate
        assert (figures.packets_measured, interrupted) == (20, False)
        assert figures.snr_db == pytest.approx(snr_db, abs=0.6)
        assert figures.added_evm_db == pytest.approx(-snr_db, abs=0.4)


def test_only_the_plain_evm_includes_the_limiter(steps):
    plain, _, limited, _ = (result.figures for result in listen(*steps, noise_db=-100))
    assert plain.evm_db == plain.added_evm_db < -60
    assert limited.added_evm_db < -60
    assert -13 < limited.evm_db < -11
    assert [plain.received_dbfs, limited.received_dbfs] == pytest.approx([-20, -20], abs=0.02)
    assert 3 < plain.papr_db < 3.5
    assert limited.papr_db == pytest.approx(load_plan("balanced").peak_db, abs=0.2)


@pytest.mark.parametrize("lost", [(0,), (1,), (3,), (3, 4), (0, 1, 2, 3)])
@pytest.mark.parametrize("silenced", [True, False], ids=["silenced", "cut out"])
def test_a_step_that_is_lost_whole_is_missed(steps, lost, silenced):
    parts = [
        step if number not in lost else np.zeros(len(step) * silenced)
        for number, step in enumerate(steps)
    ]
    results = listen(*parts)
    assert outline(results) == ["missed" if number in lost else 4 for number in range(4)]
    assert not any(result.interrupted for result in results)


def test_packets_of_an_unannounced_step_count_for_no_other(steps):
    heading = len(steps[4]) - 300
    results = listen(steps[0][:heading], steps[1][heading:], *steps[2:])
    assert outline(results) == [0, "missed", 4, 4]
    assert results[0].figures.packets_measured == 0


def test_a_late_joiner_needs_only_the_second_announcement(steps):
    assert outline(listen(steps[1][2000:], *steps[2:])) == ["missed", 4, 4, 4]


def test_a_stream_that_ends_in_a_burst_is_marked_and_that_burst_is_not_measured(steps):
    results = listen(steps[0], steps[1][:-1000])
    assert outline(results) == [4, 3, "missed", "missed"]
    assert [result.interrupted for result in results[:2]] == [False, True]
    assert results[1].figures.evm_db < -55


def test_an_underrun_between_bursts_loses_nothing(steps):
    first, second = steps[0][:-3700], steps[0][-3700:]
    assert not first[-20:].any()
    results = listen(first, np.zeros(50_000), second, *steps[1:])
    assert outline(results) == [4] * 4
    assert (results[0].figures.packets_measured, results[0].interrupted) == (4, True)


def test_only_the_first_of_two_tests_counts(steps):
    assert outline(listen(*steps[2:4], *steps)) == ["missed", "missed", 4, 4]
    assert outline(listen(steps[0], *steps)) == [4, "missed", "missed", "missed"]


def test_a_hurried_listener_counts_every_packet_and_measures_a_few():
    (result,) = listen(*steps_of(schedule_of(["fast"], (-12.0,), packets=30)), hurry=True)
    assert result.packets_ok == 30
    assert 5 <= result.figures.packets_measured < 10


def test_memory_does_not_grow_with_a_step(steps):
    listener, silence = Listener(Tuning(2e6, 2e6), Channels()), np.zeros(1 << 16, np.complex64)
    listener.push(steps[0], steps[0])
    tracemalloc.start()
    for _ in range(60):  # 63 MB in the two streams
        listener.push(silence, silence)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6


def test_saturation_is_marked_by_the_real_peaks_and_not_by_the_bound():
    schedule = schedule_of(["uncoded", "default"], (-13.0, -7.0, -3.6, -2.8))
    peaks = [abs(step).max() for step in steps_of(schedule)[:-1]]
    assert Sender(schedule).schedule.saturated == (1, 2, 3, 7)
    assert np.flatnonzero(np.array(peaks) > 1).tolist() == [1, 2, 3, 7]


def test_an_announcement_that_lies_is_ignored(tmp_path):
    schedule = schedule_of(["wifi", "fast"], (-9.0,))
    packet = schedule.announcement(1, 0)
    assert read_announcement(packet) == (schedule, 1, 0)
    assert read_announcement(schedule.announcement(3, 0)) is None
    magic, fields = packet.payload[:3], json.loads(zlib.decompress(packet.payload[3:]))

    def read(text):
        return read_announcement(replace(packet, payload=magic + zlib.compress(text.encode())))

    for index in range(5):
        for wrong in (None, "x", -(10**400), math.nan, [], [[1, 2]], [None], {"a": 1}):
            assert read(json.dumps([*fields[:index], wrong, *fields[index + 1 :]])) is None
    for wrong in (b"[", b"7", b"[]", b"{}", b"[0,1,1,0]", b'[2e6,"x",1,0]', b"[2e6,1,NaN,0]"):
        payload = magic + zlib.compress(json.dumps(fields).encode()) + wrong
        assert read_announcement(replace(packet, payload=payload)) is None
    assert read(json.dumps(fields)).schedule == schedule  # as release 2.0 sends it
    assert read("[" * 100_000) is read(" " * 5_000_000 + json.dumps(fields)) is None
    fields[0][0][0] = "a\x1b[2J"
    assert read(json.dumps(fields)).schedule.profiles[0][0] == "a?[2J"
    (tmp_path / "limits.csv").write_text("Hz;dB\n9e6;0\n11e6;-20\n", encoding="ascii")
    fields[0][0][1]["mask"]["limits"] = str(tmp_path / "limits.csv")
    assert load_plan(fields[0][0][1]).mask.limits
    assert read(json.dumps(fields)) is None


def test_the_highest_level_meets_every_limit():
    steps = schedule_of(["default"], (-5.0, -40.0, -20.0, -10.0, -2.0)).steps()
    readings = [(99, -15, math.nan), (0, 0, 5), (100, -30, 40), (100, -22, 31)]
    results = [
        Result(step, 100, ok, Figures(evm_db=evm_db, added_evm_db=evm_db - 5, aclr_db=aclr_db))
        for step, (ok, evm_db, aclr_db) in zip(steps, readings, strict=False)
    ] + [Result(steps[-1], 100)]

    def highest(**limits):
        best = highest_steps([record(x, Limits()) for x in results], Limits(**limits))["default"]
        return best and best["level_dbfs"]

    assert [highest(), highest(max_loss=1), highest(max_loss=0)] == [-5, -5, -10]
    assert [highest(max_evm_db=-25), highest(max_added_evm_db=-25)] == [-20, -10]
    assert [highest(min_aclr_db=x) for x in (30, 35, 45)] == [-10, -20, None]
