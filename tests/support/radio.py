"""The virtual radio, as tests use it. It is always named, so that no discovery runs."""

import contextlib
import io
import signal as signals
import subprocess
import sys

import numpy as np
import pmt
from gnuradio import blocks, gr, lowpapr
from gnuradio.lowpapr.cli import main

from . import run_chain, run_flowgraph

# The three ways to transmit, as arguments of radio_sink.
PATHS = {
    "soapy": {"backend": "soapy"},
    "soapy bursts": {"backend": "soapy", "bursts": True},
    "usrp": {"backend": "usrp"},
}
BACKENDS = ("soapy", "usrp")
RATE_HZ = 2e6
FAULT_LEN = 1000  # samples that the virtual radio adds in an underflow, or loses in an overflow


def virtual(file, backend="soapy", **options):
    """The device arguments of a virtual radio."""
    bridge = ["type=soapy"] if backend == "usrp" else []
    pairs = [f"{key}={value}" for key, value in options.items()]
    return ",".join([*bridge, "driver=lowpapr", f"file={file}", *pairs])


def make_sink(file, backend="soapy", options=None, **settings):
    return lowpapr.radio_sink(backend, virtual(file, backend, **options or {}), 433e6, **settings)


def make_source(file, backend="soapy", options=None, **settings):
    return lowpapr.radio_source(backend, virtual(file, backend, **options or {}), 433e6, **settings)


def signal(count, rng):
    """Samples within full scale, none of them zero."""
    return (0.5 * np.exp(2j * np.pi * rng.random(count))).astype(np.complex64)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def length_tags(lengths):
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    pairs = zip(starts, lengths, strict=True)
    return [tag(start, "packet_len", pmt.from_long(length)) for start, length in pairs]


def send(samples, sink, tags=None):
    """Send samples, as one burst unless there are `tags`, and return the sink's status."""
    tags = length_tags([len(samples)]) if tags is None else tags
    run_chain(blocks.vector_source_c(samples, tags=tags), sink, limit_s=60)
    return sink.status()


def receive(source, count):
    flowgraph, kept = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(source, blocks.head(gr.sizeof_gr_complex, count), kept)
    run_flowgraph(flowgraph, 60)
    return np.array(kept.data(), np.complex64)


def call(*words, status=0):
    """Run a command in this process, which is quicker, and return its standard error."""
    handlers = {number: signals.getsignal(number) for number in (signals.SIGTERM, signals.SIGHUP)}
    try:
        with contextlib.redirect_stderr(io.StringIO()) as errors:
            assert main(list(map(str, words))) == status, errors.getvalue()
    finally:
        for number, handler in handlers.items():
            signals.signal(number, handler)
    return errors.getvalue()


@contextlib.contextmanager
def started(*words):
    """A command in a process of its own, which does not outlive the test."""
    command = [sys.executable, "-m", "gnuradio.lowpapr.cli", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def on_air(file):
    return np.fromfile(file, np.complex64)
