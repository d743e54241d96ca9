"""Keying: before the first sample, after the last has left, and whatever goes wrong."""

import contextlib
import gc
import os
import signal as signals
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.radio.ptt import parse_ptt
from hypothesis import given
from hypothesis import strategies as st
from serial.urlhandler import protocol_loop

from support.link import wait_for
from support.radio import PATHS, call, make_sink, on_air, send, signal, started, virtual


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "trace"


def keying(trace):
    """Each change of the virtual radio's pins, with the samples that had left by then."""
    lines = [line.split() for line in trace.read_text().splitlines()] if trace.exists() else []
    return [(int(line[1]), int(line[2])) for line in lines if line[0] == "gpio"]


@pytest.fixture
def port(monkeypatch, air):
    """What a serial port's lines did: the time, the samples on the air, RTS and DTR."""

    def note(port):
        sent = np.count_nonzero(on_air(air)) if air.exists() else 0
        if not changes or changes[-1][2:] != (port.rts, port.dtr):
            changes.append((time.monotonic(), sent, port.rts, port.dtr))

    changes = []
    for update in ("_update_rts_state", "_update_dtr_state"):
        monkeypatch.setattr(protocol_loop.Serial, update, note)
    return changes


@pytest.mark.parametrize("bursts", [False, True])
def test_a_pin_is_keyed_from_before_the_first_sample_to_after_the_last(bursts, air, trace):
    options = {"trace": trace, "queue": 1 << 20, "latency": 50_000}
    send(np.full(100_000, 0.5), make_sink(air, options=options, bursts=bursts, ptt="gpio=2"))
    (keyed, first), (released, last) = keying(trace)
    assert (keyed, first, released) == (4, 0, 0)
    assert np.count_nonzero(on_air(air)[:last]) == 100_000


def test_a_pin_that_is_active_low_rests_high(air, trace, rng):
    send(signal(10, rng), make_sink(air, options={"trace": trace}, ptt="gpio=0,active=low"))
    assert [pins for pins, _ in keying(trace)] == [1, 0, 1]


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
@pytest.mark.parametrize("line", ["rts", "dtr"])
def test_a_serial_line_is_keyed_and_the_other_left_alone(line, path, port, air, rng):
    send(signal(1000, rng), make_sink(air, ptt=f"{line}=loop://", **path))
    keyed = (line == "rts", line == "dtr")
    assert [change[1:] for change in port] == [(0, 0, 0), (0, *keyed), (1000, 0, 0)]


def test_the_first_sample_waits_for_the_delay(port, air, rng):
    flowgraph, seen = gr.top_block(), []
    sink = make_sink(air, ptt="rts=loop://,delay=300ms")
    flowgraph.connect(blocks.vector_source_c(signal(10, rng)), sink)
    end = time.monotonic() + 60

    def poll():
        seen.append((sink.status()["samples"], time.monotonic()))
        return time.monotonic() > end

    lowpapr.run(flowgraph, poll, period_s=0.01)
    assert min([now for samples, now in seen if samples] + [port[2][0]]) - port[1][0] >= 0.3


def test_the_line_is_released_while_there_is_nothing_to_send(air, trace):
    flowgraph, transmitter = gr.top_block(), lowpapr.transmitter(len_tag_key="")
    flowgraph.connect(transmitter, make_sink(air, options={"trace": trace}, ptt="gpio=0"))
    flowgraph.start()
    try:
        for changes in (2, 4):
            transmitter.to_basic_block()._post(pmt.intern("pdus"), pmt.intern("hello"))
            wait_for(lambda changes=changes: len(keying(trace)) == changes)
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert [pins for pins, _ in keying(trace)] == [1, 0, 1, 0]


def test_a_device_that_fails_is_released_once_its_stream_is_closed(air, trace, impatient):
    sink = make_sink(air, options={"trace": trace, "disconnect": 5000}, ptt="gpio=0")
    with pytest.raises(OSError, match="unplugged"):
        send(np.full(50_000, 0.5), sink)
    assert trace.read_text().splitlines()[-3:] == ["gpio 1 0", "closeStream", "gpio 0 5000"]


def test_another_blocks_failure_releases(port, air):
    source = blocks.vector_source_c([0.5] * 1000, repeat=True)
    flowgraph, sink = gr.top_block(), make_sink(air, options={"realtime": 1}, ptt="rts=loop://")
    flowgraph.connect(source, sink)
    with pytest.raises(ZeroDivisionError):
        lowpapr.run(flowgraph, lambda: sink.status()["samples"] and 1 / 0)
    assert [rts for _, _, rts, _ in port] == [False, True, False]


@pytest.mark.parametrize("number", [signals.SIGINT, signals.SIGTERM, signals.SIGHUP])
def test_a_signal_releases(number, air, trace, tmp_path):
    (tmp_path / "text").write_text("hello")
    device = ["--device", virtual(air, trace=trace, realtime=1), "--freq", "433M"]
    with started("tx", tmp_path / "text", *device, "--repeat", 0, "--ptt", "gpio=0") as process:
        wait_for(lambda: keying(trace))
        process.send_signal(number)
        process.wait(60)
    assert [pins for pins, _ in keying(trace)] == [1, 0]


def test_a_link_test_is_keyed(air, trace):
    device = ["--device", virtual(air, trace=trace), "--freq", "433M", "--ptt", "gpio=1"]
    call("linktest", "tx", "default", "--levels=-20", "--packets", 2, *device)
    assert keying(trace) == [(2, 0), (0, len(on_air(air)))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/dev/ttyUSB0", "does not name one keying line: give gpio=PIN"),
        ("gpio=1,rts=loop://", "does not name one"),
        ("gpio=32", "from 0 to 31"),
        ("gpio=1,bank=FP0", "bank must be one of MAIN"),
        ("gpio=1,dealy=1", "did you mean 'delay'"),
        ("gpio=1,delay=50", "from 0 to 10 s"),
        ("rts=loop://,active=low", "no argument 'active'"),
        ("rts=no-such-port", "cannot key through no-such-port"),
    ],
)
def test_bad_wiring_is_refused_before_anything_is_sent(text, cause, air):
    with pytest.raises(lowpapr.InputError, match=cause):
        make_sink(air, ptt=text)
    assert not air.exists() or not air.stat().st_size


def test_a_port_without_the_line_is_refused(air):
    ours, theirs = os.openpty()
    with pytest.raises(lowpapr.InputError, match="cannot set rts"):
        make_sink(air, ptt=f"rts={os.ttyname(theirs)}")
    for descriptor in (ours, theirs):
        os.close(descriptor)


WORDS = st.sampled_from(["gpio", "rts", "delay", "active", "bank", "low", "=", ",", "3", "1e999"])


@given(st.lists(WORDS | st.text(max_size=3), max_size=12).map("".join))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(lowpapr.InputError):
        assert 0 <= parse_ptt(text).delay_s <= 10


def test_a_script_that_ends_while_it_sends_releases(air, trace):
    script = f"""
import time
from gnuradio import blocks, gr, lowpapr
top = gr.top_block()
sink = lowpapr.radio_sink("soapy", {virtual(air, trace=trace, realtime=1)!r}, ptt="gpio=0")
top.connect(blocks.null_source(8), sink)
top.start()
while not sink.status()["samples"]:
    time.sleep(0.01)
"""
    subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert [pins for pins, _ in keying(trace)] == [1, 0]


def test_an_old_sink_that_goes_leaves_the_line_to_a_new_one(port, air, rng):
    send(signal(10, rng), old := make_sink(air, ptt="rts=loop://"))
    port.append(keyed_by_another := (0, 0, True, False))
    del old
    gc.collect()
    assert port[-1] == keyed_by_another
