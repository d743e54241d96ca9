import os
import resource
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.blocks.base.mapping import MappingBlock
from gnuradio.lowpapr.recording.reader import open_recording
from gnuradio.lowpapr.recording.writer import RecordingWriter

from support import run_chain, run_flowgraph
from support.codes import noise
from support.link import tagged_source

SIGNAL = noise(20_000, np.random.default_rng(3), 0.02)


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def play(source):
    sink = blocks.vector_sink_c()
    run_chain(source, sink)
    return np.array(sink.data(), np.complex64)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def old(tmp_path):
    """A recording that must survive."""
    path = tmp_path / "a.sigmf-data"
    run_chain(blocks.vector_source_c(SIGNAL[:100]), lowpapr.recording_sink(path))
    before = contents(tmp_path)
    yield path
    assert {k: v for k, v in contents(tmp_path).items() if not k.endswith(".part")} == before


@pytest.mark.parametrize(
    ("name", "format", "size", "step"),
    [
        ("a.sigmf-meta", None, 8, 1e-12),
        ("a.sigmf-data", "cs16", 4, 2**-15),
        ("a.cf32", None, 8, 1e-12),
        ("a.CS16", None, 4, 2**-15),
        ("a.cs8", None, 2, 2**-7),
        ("a.cf32", "cu8", 2, 2**-7),
    ],
)
def test_round_trip(tmp_path, name, format, size, step):
    path = tmp_path / name
    run_chain(blocks.vector_source_c(SIGNAL), lowpapr.recording_sink(path, format=format))
    assert max(map(len, contents(tmp_path).values())) == size * len(SIGNAL)
    source = lowpapr.recording_source(path, None if "sigmf" in name else format)
    assert np.abs(play(source) - SIGNAL).max() < step
    assert (source.samples_read, source.recording.warnings) == (len(SIGNAL), [])


@pytest.mark.filterwarnings("error")
def test_sigmf_is_valid_and_holds_profile_and_bursts(tmp_path):
    burst = {"sequence": 7, "last": True, "bytes": 3, "samples": 900}
    tags = [tag(0, "packet_len", 500), tag(9000, "packet_len", 1000), tag(9000, "burst", burst)]
    path = tmp_path / "a.sigmf-data"
    run_chain(blocks.vector_source_c(SIGNAL, tags=tags), lowpapr.recording_sink(path, "default"))
    sigmf = pytest.importorskip("sigmf")
    theirs = sigmf.fromfile(path.with_suffix(".sigmf-meta"))
    theirs.validate()
    assert np.array_equal(theirs.read_samples(), SIGNAL)
    assert theirs.get_global_field("core:sample_rate") == 2e6
    first, second = theirs.get_annotations()
    assert (first["core:sample_start"], first["core:sample_count"]) == (0, 500)
    assert (second["core:sample_start"], second["core:sample_count"]) == (9000, 900)
    assert (second["lowpapr:sequence"], second["lowpapr:last"]) == (7, True)
    assert lowpapr.load_plan(open_recording(path).profile) == lowpapr.load_plan("default")
    os.truncate(path, 8 * 15_000)
    assert "describes 20,000" in open_recording(path).warnings[0]


@pytest.mark.parametrize(
    ("format", "dtype", "expected"),
    [
        ("cs16", "<i2", [32767, -32768, 16384, 32767, 0, -32768, 0, 0]),
        ("cs8", "i1", [127, -128, 64, 127, 0, -128, 0, 0]),
        ("cu8", "u1", [255, 0, 192, 255, 128, 0, 128, 128]),
    ],
)
def test_integers_saturate_and_count(tmp_path, format, dtype, expected):
    samples = np.float32([1.5, -1e38, 0.5, np.inf, 0, -1, np.nan, 0]).view(np.complex64)
    sink = lowpapr.recording_sink(tmp_path / f"a.{format}")
    run_chain(blocks.vector_source_c(samples), sink)
    assert np.fromfile(tmp_path / f"a.{format}", dtype).tolist() == expected
    assert (sink.samples_written, sink.samples_clipped) == (4, 3)


def test_annotations_take_no_memory(tmp_path):
    writer = RecordingWriter(tmp_path / "a.sigmf-data")
    tracemalloc.start()
    for n in range(10_000):
        writer.annotate(n, 1, {"sequence": n})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    writer.discard()
    assert peak < 100_000


def test_failure_upstream_commits_nothing(old):
    def fail(rows):
        raise OSError("broken")

    failing = MappingBlock("failing", fail, np.complex64, np.complex64)
    with pytest.raises(OSError, match="broken"):
        run_chain(blocks.vector_source_c(SIGNAL), failing, lowpapr.recording_sink(old))
    assert len(contents(old.parent)) == 2


def endless(sink):
    flowgraph = gr.top_block()
    source = blocks.vector_source_c(SIGNAL, repeat=True)
    flowgraph.connect(source, blocks.throttle(8, 1e6), sink)
    return flowgraph


def test_discard_commits_nothing(old):
    sink = lowpapr.recording_sink(old)
    lowpapr.run(endless(sink), lambda: sink.samples_written > 0 and not sink.discard())
    assert len(contents(old.parent)) == 2


def test_stop_commits(tmp_path):
    sink = lowpapr.recording_sink(tmp_path / "a.cs8")
    lowpapr.run(endless(sink), lambda: sink.samples_written > 0)
    assert open_recording(tmp_path / "a.cs8").samples == sink.samples_written


def test_second_run_adds_to_the_recording(tmp_path):
    source = blocks.vector_source_c(SIGNAL, tags=[tag(5, "packet_len", 500)])
    flowgraph = gr.top_block()
    flowgraph.connect(source, lowpapr.recording_sink(tmp_path / "a.sigmf-data"))
    run_flowgraph(flowgraph)
    source.rewind()
    run_flowgraph(flowgraph)
    sigmf = pytest.importorskip("sigmf")
    theirs = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    assert np.array_equal(theirs.read_samples(), np.tile(SIGNAL, 2))
    assert [entry["core:sample_start"] for entry in theirs.get_annotations()] == [5, 20_005]


WRITE_FOR_EVER = """
import os, sys
from gnuradio import blocks, gr, lowpapr
flowgraph, sink = gr.top_block(), lowpapr.recording_sink(sys.argv[1])
flowgraph.connect(blocks.null_source(8), blocks.throttle(8, 1e7), sink)
lowpapr.run(flowgraph, lambda: sink.samples_written > 2e6 and os.kill(os.getpid(), 9))
"""


@pytest.mark.parametrize(("limit", "status"), [(resource.RLIM_INFINITY, -9), (8_000_000, 1)])
def test_kill_and_full_disk_commit_nothing(old, limit, status):
    done = subprocess.run(
        [sys.executable, "-c", WRITE_FOR_EVER, old],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        timeout=100,
    )
    assert done.returncode == status
    assert status < 0 or (b"File too large" in done.stderr and len(contents(old.parent)) == 2)


def test_repeat_and_pad(tmp_path):
    SIGNAL.tofile(tmp_path / "a.cf32")
    padded = np.r_[SIGNAL, np.zeros(70_000)]
    source = lowpapr.recording_source(tmp_path / "a.cf32", pad=70_000)
    assert np.array_equal(play(source), padded)
    assert source.samples_read == len(SIGNAL)
    source = lowpapr.recording_source(tmp_path / "a.cf32", repeat=True, pad=70_000)
    sink = blocks.vector_sink_c()
    run_chain(source, blocks.head(8, 200_000), sink)
    assert np.array_equal(sink.data(), np.resize(padded, 200_000))


def test_pipe_that_splits_samples(tmp_path, capsys):
    os.mkfifo(pipe := tmp_path / "pipe")

    def feed():
        time.sleep(0.3)
        with pipe.open("wb", buffering=0) as file:
            data = SIGNAL.tobytes() + b"abc"
            for start in range(0, len(data), 1001):
                file.write(data[start : start + 1001])

    threading.Thread(target=feed, daemon=True).start()
    assert np.array_equal(play(lowpapr.recording_source(pipe)), SIGNAL)
    assert capsys.readouterr().err.count("middle of a sample") == 1
    with pytest.raises(lowpapr.InputError, match="cannot repeat"):
        lowpapr.recording_source(pipe, repeat=True)


@pytest.mark.timeout(60)
def test_idle_and_full_pipes_do_not_hang_a_stop(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    flowgraph = gr.top_block()
    flowgraph.connect(source := lowpapr.recording_source(pipe), blocks.null_sink(8))
    lowpapr.run(flowgraph, lambda: True, period_s=0.3)
    assert source.samples_read == 0

    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    sink = lowpapr.recording_sink(pipe)
    lowpapr.run(endless(sink), lambda: not sink.discard(), period_s=0.5)
    assert os.read(reader, 800) == SIGNAL[:100].tobytes()
    os.close(reader)


@pytest.mark.parametrize("name", ["a.sigmf-data", "a.wav"])
def test_a_sink_left_at_the_default_stores_what_the_bursts_were_made_with(name, tmp_path):
    sink = lowpapr.recording_sink(tmp_path / name, "default")
    run_chain(tagged_source([b"hello"]), lowpapr.transmitter("wifi"), sink)
    recording = lowpapr.open_recording(tmp_path / name)
    assert (recording.sample_rate_hz, recording.samples) == (20e6, sink.samples_written)
    assert name == "a.wav" or lowpapr.load_plan(recording.profile) == lowpapr.load_plan("wifi")
    assert not list(tmp_path.glob("*.part"))
