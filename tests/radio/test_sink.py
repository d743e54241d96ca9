"""The radio sink, through SoapySDR and gr-uhd, on the virtual radio."""

import gc
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr

from support import run_chain
from support.link import wait_for
from support.radio import (
    BACKENDS,
    FAULT_LEN,
    PATHS,
    RATE_HZ,
    length_tags,
    make_sink,
    make_source,
    on_air,
    receive,
    send,
    signal,
    tag,
    virtual,
)

every_path = pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
every_backend = pytest.mark.parametrize("backend", BACKENDS)


def time_tag(offset, time_s):
    value = pmt.make_tuple(pmt.from_uint64(int(time_s)), pmt.from_double(time_s % 1))
    return tag(offset, "tx_time", value)


def runs(samples):
    """The start and the length of each stretch without a zero."""
    edges = np.flatnonzero(np.diff(samples != 0, prepend=False, append=False)).reshape(-1, 2)
    return [(start, end - start) for start, end in edges.tolist()]


def without_silence(samples):
    return samples[samples != 0]


@every_path
def test_every_sample_leaves_despite_partial_writes(path, air, rng):
    lengths = [1, 700, 300_000, 777, 5]  # one is longer than every buffer on the way
    samples = signal(sum(lengths), rng)
    air.write_bytes(b"an older transmission")
    status = send(samples, make_sink(air, options={"mtu": 777}, **path), length_tags(lengths))
    assert np.array_equal(without_silence(on_air(air)), samples)
    assert (status["samples"], status["clipped_samples"]) == (len(samples), 0)
    assert status["late_bursts"] == 0


@every_backend
def test_a_plain_stream_needs_no_tags(backend, air, rng):
    samples = signal(50_000, rng)
    send(samples, make_sink(air, backend, len_tag_key=""), tags=[])
    assert np.array_equal(np.trim_zeros(on_air(air), "b"), samples)


@every_path
def test_an_empty_stream_ends(path, air):
    assert send([], make_sink(air, **path), tags=[])["samples"] == 0
    assert air.stat().st_size == 0


@pytest.mark.parametrize("bursts", [False, True])
def test_one_short_burst_leaves_a_device_that_ignores_end_of_burst(bursts, air, rng):
    samples = signal(3000, rng)
    send(samples, make_sink(air, options={"hold": 1, "mtu": 131072}, bursts=bursts))
    assert np.array_equal(on_air(air)[:3000], samples)


@pytest.mark.parametrize("bursts", [False, True])
def test_a_short_burst_leaves_while_the_flowgraph_waits_for_more(bursts, air):
    flowgraph, transmitter = gr.top_block(), lowpapr.transmitter("default", len_tag_key="")
    sink = make_sink(air, options={"hold": 1, "mtu": 131072}, bursts=bursts)
    flowgraph.connect(transmitter, sink)
    pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(5, list(b"hello")))
    transmitter.to_basic_block()._post(pmt.intern("pdus"), pdu)
    deadline = time.monotonic() + 30
    lowpapr.run(flowgraph, lambda: air.stat().st_size > 0 or time.monotonic() > deadline)
    assert len(on_air(air)) == 131072
    assert len(np.trim_zeros(on_air(air))) == pytest.approx(sink.status()["samples"], abs=2)


@pytest.mark.parametrize(
    ("options", "path"),
    [
        ({"like": "lime"}, PATHS["soapy"]),
        ({"like": "lime"}, PATHS["usrp"]),
        ({"like": "hackrf"}, PATHS["soapy"]),
        ({"like": "hackrf"}, PATHS["soapy bursts"]),
    ],
    ids=["lime", "lime through UHD", "hackrf", "hackrf bursts"],
)
def test_a_queue_that_the_driver_does_not_drain_leaves_whole(options, path, air):
    samples = np.full(700_000 if options["like"] == "lime" else 100, 0.5, np.complex64)
    status = send(samples, make_sink(air, options=options, sample_rate_hz=1e6, **path))
    assert np.count_nonzero(on_air(air)) == status["sent"]["samples"] == len(samples)


def test_a_stop_counts_as_sent_only_what_has_left(air):
    flowgraph, lengths = gr.top_block(), [5000] * 100
    sink = make_sink(air, options={"like": "lime"}, sample_rate_hz=50e3)
    flowgraph.connect(blocks.vector_source_c([0.5] * sum(lengths), tags=length_tags(lengths)), sink)
    deadline = time.monotonic() + 30
    lowpapr.run(flowgraph, lambda: sink.status()["sent"]["packets"] or time.monotonic() > deadline)
    status = sink.status()
    assert 0 < status["sent"]["packets"] <= np.count_nonzero(on_air(air)) // 5000 < 100
    assert status["sent"]["packets"] + status["unsent_packets"] == status["samples"] // 5000


@every_backend
def test_a_device_that_cuts_the_end_of_a_burst_cuts_only_padding(backend, air, rng):
    samples = signal(3000, rng)
    send(samples, make_sink(air, backend, {"cut": 18}, bursts=True), length_tags([1000] * 3))
    assert np.array_equal(without_silence(on_air(air)), samples)


@pytest.mark.parametrize("bursts", [False, True])
def test_a_device_is_opened_once_and_its_stream_is_closed(bursts, air, tmp_path, rng):
    trace = tmp_path / "trace"
    send(signal(10, rng), make_sink(air, options={"exclusive": 1, "trace": trace}, bursts=bursts))
    calls = trace.read_text().split()
    assert (calls.count("open"), calls.count("setupStream")) == (1, calls.count("closeStream"))


def test_a_driver_that_throws_on_activation_is_an_error(air, rng):
    with pytest.raises(OSError, match="cannot activate"):
        send(signal(10, rng), make_sink(air, options={"activates": 0}))


@every_path
def test_peaks_saturate_and_are_counted_and_never_wrap(path, air):
    samples = np.array([0.5, 1.2, -1.5j, 0.9 - 1.01j, np.nan, np.inf, -0.25], np.complex64)
    status = send(samples, make_sink(air, options={"bits": 8}, **path))
    assert on_air(air)[:7] == pytest.approx([0.5, 1, -1j, 0.9 - 1j, 0, 1, -0.25], abs=1 / 127)
    assert status["clipped_samples"] == 5


@every_path
def test_underflows_of_the_device_are_counted(path, air, rng):
    sink = make_sink(air, options={"underflow": 10_000, "mtu": 1000}, **path)
    status = send(signal(35_000, rng), sink)
    assert [start for start, _ in runs(on_air(air))] == [k * (10_000 + FAULT_LEN) for k in range(4)]
    assert status["underruns"] == 3


class Hesitant(gr.sync_block):
    """Rests once its first 1,000 samples are in the file `air`."""

    def __init__(self, air):
        super().__init__("hesitant", [np.complex64], [np.complex64])
        self.air = air

    def work(self, inputs, outputs):
        done = self.nitems_read(0)
        if done == 1000:
            wait_for(lambda: self.air.stat().st_size >= 8000)
            time.sleep(0.1)
        count = len(inputs[0]) if done >= 1000 else min(len(inputs[0]), 1000 - done)
        outputs[0][:count] = inputs[0][:count]
        return count


def test_a_late_host_is_an_underrun_though_the_driver_reports_none(air, rng):
    source, hesitant = blocks.vector_source_c(signal(2000, rng)), Hesitant(air)
    sink = make_sink(air, options={"mtu": 100, "reports": "none"})
    run_chain(source, hesitant, sink)
    assert sink.status()["underruns"] >= 1


@every_backend
def test_periodic_bursts_start_on_the_sample(backend, air, rng):
    lengths = [3000, 20_000, 1, 500]
    sink = make_sink(air, backend, options={"mtu": 999}, period_s=0.0125)
    status = send(signal(sum(lengths), rng), sink, length_tags(lengths))
    (first, _), *_ = found = runs(on_air(air))
    assert found == [(first + 25_000 * k, length) for k, length in enumerate(lengths)]
    assert status["late_bursts"] == 0


@every_backend
def test_time_tags_are_obeyed_and_a_late_burst_is_counted(backend, air, rng):
    times = [time_tag(0, 0.01), time_tag(1000, 0.005), time_tag(2000, 0.25)]
    sink = make_sink(air, backend)
    status = send(signal(3000, rng), sink, length_tags([1000] * 3) + times)
    assert runs(on_air(air)) == [(0.01 * RATE_HZ, 1000), (0.25 * RATE_HZ, 1000)]
    assert status["late_bursts"] == 1


@every_backend
@pytest.mark.parametrize("radio_rate_hz", [RATE_HZ, 2.4e6])
def test_timed_and_untimed_bursts_mix(backend, radio_rate_hz, air):
    sink = make_sink(air, backend, radio_rate_hz=radio_rate_hz)
    status = send([0.5] * 3000, sink, [*length_tags([1000] * 3), time_tag(1000, 0.05)])
    starts = [start for start, _ in runs(np.abs(on_air(air)) > 0.25)]
    assert (len(starts), status["late_bursts"]) == (3, 0)
    assert starts[1] == pytest.approx(0.05 * radio_rate_hz, abs=1)


@every_backend
def test_a_long_wait_for_a_timed_burst_is_no_failure(backend, air, rng, impatient):
    sink = make_sink(air, backend, {"realtime": 1}, sample_rate_hz=100e3, bursts=True)
    send(signal(100, rng), sink, [*length_tags([100]), time_tag(0, 2)])
    assert runs(on_air(air)) == [(200_000, 100)]


@pytest.mark.parametrize(
    ("settings", "tags", "cause"),
    [
        ({"backend": "usrp"}, [], "need a 'packet_len' tag"),
        ({"bursts": True}, length_tags([100]), "no samples between"),
        ({"bursts": True}, [tag(0, "packet_len", pmt.PMT_T)], "need a 'packet_len' tag"),
        ({"bursts": True}, [*length_tags([200]), tag(0, "tx_time", pmt.PMT_T)], "must be a tuple"),
        ({"len_tag_key": ""}, [time_tag(0, 0.1)], "cannot obey tx_time"),
        ({"period_s": 50e-6}, length_tags([200]), "more than the period"),
    ],
)
def test_tags_that_would_lose_samples_are_refused(settings, tags, cause, air, rng):
    with pytest.raises(lowpapr.InputError, match=cause):
        send(signal(200, rng), make_sink(air, **settings), tags)


@every_backend
def test_a_burst_that_is_cut_off_is_still_ended(backend, air, rng):
    send(signal(100, rng), make_sink(air, backend, bursts=True), length_tags([300]))
    assert runs(on_air(air)) == [(0, 100)]
    assert len(on_air(air)) >= 300


@every_path
@pytest.mark.parametrize("count", [6000, 1_000_000], ids=["near the end", "early"])
def test_a_disconnection_is_an_error(path, count, air, impatient):
    with pytest.raises(OSError, match=r"driver=lowpapr.* unplugged"):
        send(np.zeros(count), make_sink(air, options={"disconnect": 5000}, **path))


def test_a_full_disk_is_an_error(rng, impatient):
    with pytest.raises(OSError, match="stopped taking samples"):
        send(signal(1000, rng), make_sink("/dev/full"))


@every_path
@pytest.mark.parametrize("radio_rate_hz", [0, 2.4e6])
def test_it_sends_again_after_a_restart_and_after_unlock(path, radio_rate_hz, air):
    flowgraph, lengths = gr.top_block(), [30_001]
    sink = make_sink(air, options={"realtime": 1}, radio_rate_hz=radio_rate_hz, **path)
    flowgraph.connect(
        blocks.vector_source_c([0.5] * lengths[0], True, tags=length_tags(lengths)), sink
    )

    def more_is_sent():
        size = air.stat().st_size
        wait_for(lambda: air.stat().st_size > size + 800_000)

    flowgraph.start()
    try:
        more_is_sent()
        flowgraph.lock()
        flowgraph.unlock()
        more_is_sent()
        flowgraph.stop()
        flowgraph.wait()
        flowgraph.start()
        more_is_sent()
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert sink.status()["unsent_packets"] > 0


@every_backend
@pytest.mark.parametrize("transmit", [True, False])
def test_a_dropped_flowgraph_closes_its_device(backend, transmit, air, tmp_path, rng):
    air.touch()
    trace = tmp_path / "trace"
    settings = {"backend": backend, "options": {"trace": trace}, "radio_rate_hz": 2.4e6}
    gc.disable()
    try:
        if transmit:
            send(signal(10, rng), make_sink(air, **settings))
        else:
            receive(make_source(air, **settings), 10)
        assert trace.read_text().split()[-2:] == ["closeStream", "close"]
    finally:
        gc.enable()


# A flowgraph in a reference cycle is collected in a block's thread that `stop` has interrupted.
COLLECTED_WHILE_STOPPING = """
import gc, sys, threading
from gnuradio import blocks, gr, lowpapr

gc.disable()
window = gr.top_block()
window.cycle = window
sink = lowpapr.radio_sink("usrp", sys.argv[1], len_tag_key="")
window.connect(blocks.vector_source_c([0.1] * 100), sink)
lowpapr.run(window)
del window, sink
working, stopped = threading.Event(), threading.Event()

class collector(gr.sync_block):
    def work(self, inputs, outputs):
        working.set()
        stopped.wait()
        gc.collect()
        return -1

other, block = gr.top_block(), collector("collector", ["f4"], None)
other.connect(blocks.null_source(4), block)
other.start()
working.wait()
other.stop()
stopped.set()
other.wait()
gc.collect()
print(open(sys.argv[2]).read())
"""


def test_a_usrp_that_is_collected_while_another_flowgraph_stops_is_closed(air, tmp_path):
    trace = tmp_path / "trace"
    script = [COLLECTED_WHILE_STOPPING, virtual(air, "usrp", trace=trace), trace]
    done = subprocess.run([sys.executable, "-c", *script], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split()[-2:] == [b"closeStream", b"close"]


def test_the_block_survives_the_garbage_collector(air, rng):
    samples, flowgraph = signal(1000, rng), gr.top_block()
    flowgraph.connect(blocks.vector_source_c(samples), make_sink(air))
    gc.collect()
    lowpapr.run(flowgraph)
    assert np.array_equal(on_air(air)[:1000], samples)
