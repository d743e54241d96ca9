"""What the blocks of one flowgraph share: its failures, and whether it is locked."""

import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ..errors import InputError
from .exit_status import unraised


class Supervisor:
    """Stops its flowgraph when a block fails, and keeps the error for `run`.

    Attributes:
        failed: Whether this run has failed or was given up. Sinks then commit nothing.
        raising: Whether `run` is waiting to raise the error. If not, it is printed at once.
    """

    def __init__(self, flowgraph: gr.top_block | None = None) -> None:
        self.failed = self.raising = False
        self._flowgraph = weakref.ref(flowgraph) if flowgraph is not None else lambda: None
        self._errors: list[Exception] = []
        self._shortfall = object()
        self._mutex = threading.RLock()
        self._stopper: threading.Thread | None = None
        self._locks = 0
        self._paused: dict[Any, Callable[[], None]] = {}

    def begin(self) -> None:
        """Forget the last run, before the flowgraph starts."""
        if self._stopper:
            self._stopper.join()
        self.failed, self._stopper, self._errors = False, None, []
        unraised.discard(self._shortfall)

    def fail(self, block: str, error: Exception) -> None:
        """Record a failure, from any thread, and stop the flowgraph."""
        self.failed = True
        self._report(block, error, object())
        self._stop()

    def fall_short(self, block: str, error: Exception) -> None:
        """Record an error that harms no other block, and that another start may yet put right."""
        self._report(block, error, self._shortfall)

    def raise_first(self) -> None:
        del self._errors[1:]
        if self._errors:
            raise self._errors.pop()

    def lock(self) -> None:
        with self._mutex:
            self._locks += 1

    def unlock(self) -> None:
        """Call after GNU Radio's ``unlock``. The blocks that it did not start again are ended."""
        with self._mutex:
            self._locks = max(self._locks - 1, 0)
            if self._locks:
                return
            left, self._paused = self._paused, {}
        for end in left.values():
            end()
        if self.failed:
            self._stop()

    def end_or_pause(self, block: Any, end: Callable[[], None]) -> None:
        """Call `end` for a block that has stopped, unless the flowgraph is only locked."""
        with self._mutex:
            if self._locks:
                self._paused[block] = end
                return
        end()

    def resume(self, block: Any) -> None:
        with self._mutex:
            self._paused.pop(block, None)

    def _report(self, block: str, error: Exception, token: object) -> None:
        if self.raising:
            self._errors.append(error)
            return
        unraised.add(token)
        if not isinstance(error, InputError | OSError):
            traceback.print_exception(error)
        print(f"lowpapr: error in {block}: {error}", file=sys.stderr)

    def _stop(self) -> None:
        # In a thread, since ``stop`` waits for ``start``, which waits for every block. A stop of a
        # locked flowgraph would leave ``wait`` asleep for ever, so that is left to `unlock`.
        with self._mutex:
            flowgraph = self._flowgraph()
            if flowgraph is not None and not (self._locks or self._stopper or self.raising):
                self._stopper = threading.Thread(target=gr.top_block.stop, args=[flowgraph])
                self._stopper.start()
