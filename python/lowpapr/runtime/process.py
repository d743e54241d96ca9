"""How the process ends: whether a signal has asked it to, and with which status.

A script whose flowgraph failed, and that then runs off its end, gets status 1. One that calls
``sys.exit``, as a test runner does, keeps the status that it chose.
"""

import atexit
import dis
import signal
import sys
import threading
from types import FrameType

# Set by a program that has caught a signal and is stopping its flowgraphs.
signal_caught = threading.Event()
# For each failure that was printed and not raised, whether GRC's signal handler was running.
_unraised: dict[object, bool] = {}


def _main_stack() -> list[FrameType]:
    """The main thread's frames, innermost first."""
    frames, frame = [], sys._current_frames().get(threading.main_thread().ident or 0)
    while frame is not None:
        frames.append(frame)
        frame = frame.f_back
    return frames


_script = _main_stack()[-1:]


def _in_grc_signal_handler() -> bool:
    """A script from GRC answers Ctrl-C and SIGTERM with ``stop``, ``wait`` and ``sys.exit(0)``."""
    handler = signal.getsignal(signal.SIGINT)
    if getattr(handler, "__qualname__", None) != "main.<locals>.sig_handler":
        return False
    return any(frame.f_code is getattr(handler, "__code__", None) for frame in _main_stack())


def is_signalled() -> bool:
    """Whether a signal is ending the program, so that nothing may be waited for without limit."""
    return signal_caught.is_set() or _in_grc_signal_handler()


def note_failure(token: object) -> None:
    _unraised[token] = _in_grc_signal_handler()


def forget_failure(token: object) -> None:
    _unraised.pop(token, None)


def _has_returned(frame: FrameType) -> bool:
    """Whether a frame that is over ran to its end, and was not left by an exception."""
    return dis.opname[frame.f_code.co_code[frame.f_lasti]].startswith("RETURN")


@atexit.register
def _choose_status() -> None:
    """Python gives an exit handler no say in the status, and does not tell it of ``sys.exit``.

    The status is set once Python has shut down, since ``os._exit`` here would skip the user's
    handlers and drop their unflushed files. GRC's 0 after a signal is not the user's choice.
    """
    ran_out = all(map(_has_returned, _script)) and not hasattr(sys, "ps1")
    _script.clear()  # it holds the script's variables
    if _unraised and (ran_out or any(_unraised.values())):
        from ..kernels.exit_status import end_with

        end_with(1)
