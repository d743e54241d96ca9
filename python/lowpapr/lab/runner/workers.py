"""Where trials run: in processes on this machine, or on a Dask cluster."""

import contextlib
import importlib
import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor

from ... import __version__
from ...errors import InputError

CONNECT_S, FIRST_WORKER_S = 10, 60


def local_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """Threads, each of which keeps a process busy through `call_apart`."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    """Use the workers of a running Dask scheduler, which must have this release installed."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    # The client logs tracebacks for what is raised here as an error.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    if not address.strip():
        raise InputError("give the Dask scheduler's address, as tcp://HOST:PORT")
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_S)
        except TimeoutError:
            raise InputError(f"no worker joined {address} in {FIRST_WORKER_S} s") from None
        # A lambda travels by value, so it also runs where the package is missing.
        package = __package__.rsplit(".", 2)[0]
        ask = lambda: importlib.import_module(package).__version__  # noqa: E731
        for worker, version in client.run(ask, on_error="return").items():
            if version != __version__:
                raise InputError(f"worker {worker} needs lowpapr {__version__}, but has: {version}")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise ChildProcessError("workers keep dying; see the cluster's logs") from None
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise ConnectionError(f"the scheduler at {address} dropped the run") from None
            raise
