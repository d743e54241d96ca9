"""Signals that would end the process with its transmitter still on."""

import signal
import threading
import weakref

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_transmitters: weakref.WeakSet[object] = weakref.WeakSet()


def guard(transmitter: object) -> None:
    """While it is open, make SIGTERM and SIGHUP act as Ctrl-C, unless the program handles them."""
    _transmitters.add(transmitter)
    if threading.current_thread() is threading.main_thread():
        for number in _ENDING:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _interrupt)


def _interrupt(number: int, _frame: object) -> None:
    if not _transmitters:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    elif callable(handler := signal.getsignal(signal.SIGINT)):
        handler(signal.SIGINT, None)
    else:
        raise KeyboardInterrupt
