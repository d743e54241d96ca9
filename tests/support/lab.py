"""Running the lab's jobs in this process, and a Dask cluster that cannot leave the machine."""

import contextlib
import os
import subprocess
import sys

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.lowpapr.lab.amplifier import make_stage
from gnuradio.lowpapr.lab.baselines import flowgraph
from gnuradio.lowpapr.lab.catalogue import Entry, find_links
from gnuradio.lowpapr.lab.channel import channel_taps
from gnuradio.lowpapr.lab.links import BASELINE_SPACING_HZ
from gnuradio.lowpapr.lab.runner.trials import Setup, run_trial

# Notes the host of every use of a socket or a resolver, and refuses all but the loopback address.
_LOOPBACK_ONLY = """
import sys

def guard(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else "127.0.0.1"
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    with open({log!r}, "a") as log:
        print(repr(host), file=log)
    if host != "127.0.0.1":
        raise PermissionError(f"{{event}} for {{host!r}}")

sys.addaudithook(guard)
"""

# Dask looks up its own address by a route to the internet unless every host is given. Its
# status server cannot be switched off, so it too is bound to the loopback address.
_CLUSTER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(port=0, **local) as scheduler:
        first, second = (Worker(scheduler.address, nthreads=1, **local) for _ in range(2))
        async with first, second:
            print(scheduler.address, flush=True)
            await asyncio.to_thread(sys.stdin.readline)
            print(first.state.executed_count, second.state.executed_count, flush=True)

asyncio.run(main())
"""


def drive(job, run=run_trial):
    """The answer of a job whose trials are run one after another."""
    results = None
    try:
        while True:
            results = [run(trial) for trial in job.send(results)]
    except StopIteration as stop:
        return stop.value


def _setup(entry, channel="awgn", doppler_hz=None, amplifier=None, **conditions):
    conditions["amplifier"] = amplifier and make_stage(amplifier)
    return Setup(entry, taps=channel_taps(channel, doppler_hz, BASELINE_SPACING_HZ), **conditions)


def setup_of(name, sync="ideal", **conditions):
    (entry,) = find_links([name], [sync])
    return _setup(entry, **conditions)


def uncoded_setup(order, **conditions):
    profile = f'{{"version": 1, "code": {{"family": "uncoded", "m": 6, "order": {order}}}}}'
    return _setup(Entry("uncoded", "ideal", profile), **conditions)


def triggers(stream):
    """What the synchroniser marks, with a threshold so low that its plateaus are long."""
    sink = blocks.vector_sink_b()
    synchroniser = digital.ofdm_sync_sc_cfb(64, 16, False, 0.2)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(stream.tolist()), synchroniser, blocks.null_sink(4))
    graph.connect((synchroniser, 1), sink)
    graph.run(len(stream))
    return np.flatnonzero(sink.data())


def hang():
    """Run a flowgraph that does not end, with a short time limit."""
    flowgraph.TIME_LIMIT_S = 1
    throttle = blocks.throttle(1, 1e-3)
    flowgraph.run_blocks(np.zeros(100, np.uint8), [throttle], np.uint8)


def loopback_only(folder):
    """An environment whose Python processes keep to 127.0.0.1, and the log of hosts asked for."""
    log = folder / "hosts.txt"
    log.touch()
    (folder / "sitecustomize.py").write_text(_LOOPBACK_ONLY.format(log=str(log)))
    path = os.pathsep.join([str(folder), *filter(None, [os.environ.get("PYTHONPATH")])])
    return os.environ | {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(folder)}, log


@contextlib.contextmanager
def dask_cluster(env):
    """Give a scheduler's address, and a list that ends up with each worker's count of tasks."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", _CLUSTER], env=env, **pipes) as process:
        try:
            counts = []
            address = process.stdout.readline().strip()
            assert address.startswith("tcp://127.0.0.1:")
            yield address, counts
            counts += map(int, process.communicate("\n", timeout=60)[0].split())
        finally:
            process.kill()
