"""Calls in a process apart, which every trial gets, on this machine or on a cluster.

BLAS and GNU Radio read their settings only when they load, and only a process can be ended
whatever its flowgraph does. The process pools of concurrent.futures, loky and Pebble cannot serve:
they are built on multiprocessing, which refuses to start a process from a daemon, and a Dask worker
is one.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

_SETTINGS = {
    # Workers fill the cores already, and a threaded sum would depend on the number of threads.
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # The bytes that a block may write in one call: more than any batch has.
    "GR_CONF_DEFAULT_BUFFER_SIZE": str(1 << 22),
    "GR_CONF_LOG_LOG_LEVEL": "error",
}
# The process imports from this one's path, and so not from a folder that it happens to be in.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"
_CLOSED = (EOFError, BrokenPipeError, pickle.UnpicklingError)
_HUNG = 124  # an exit status, as that of timeout(1)
_thread = threading.local()


def call_apart(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in the process that this thread keeps, and return or raise what it does."""
    if not hasattr(_thread, "server"):
        _thread.server = _Server()
    process = _thread.server.process
    try:
        pickle.dump((function, arguments), process.stdin)
        process.stdin.flush()
        result, error, trace = pickle.load(process.stdout)
    except _CLOSED:
        status = process.wait()
        del _thread.server
        if status == _HUNG:
            raise ChildProcessError("a flowgraph of GNU Radio's own blocks hung") from None
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        raise ChildProcessError(f"a worker's process died ({cause})") from None
    if error is not None:
        raise error from ChildProcessError(trace)
    return result


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """End this whole process if a flowgraph takes longer, which `call_apart` then reports."""
    timer = threading.Timer(seconds, os._exit, [_HUNG])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class _Server:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _SETTINGS,
            start_new_session=True,  # out of the reach of Ctrl-C: it ends when its input closes
        )
        weakref.finalize(self, _close, self.process)


def _close(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(BrokenPipeError), process:
        process.kill()


def _serve() -> None:
    # GNU Radio logs to standard output, so the answers move out of its way.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(*_CLOSED), answers:
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer: tuple[Any, Exception | None, str] = function(*arguments), None, ""
            except Exception as error:
                answer = None, error, traceback.format_exc()
            pickle.dump(answer, answers)
            answers.flush()
