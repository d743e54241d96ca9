"""What the blocks of one flowgraph share: its failures, and whether it is locked."""

import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ..errors import InputError
from .process import forget_failure, note_failure

_locked: "weakref.WeakSet[Supervisor]" = weakref.WeakSet()


class Supervisor:
    """Stops its flowgraph when a block fails, and keeps the error for `run`.

    Attributes:
        failed: Whether this run has failed or was given up. Sinks then commit nothing.
        raising: Whether `run` is waiting to raise the error. If not, it is printed at once.
        flowgraph: Gives the flowgraph, or None once that is gone.
    """

    def __init__(self, flowgraph: gr.top_block | None = None) -> None:
        self.failed = self.raising = False
        self.flowgraph = weakref.ref(flowgraph) if flowgraph is not None else lambda: None
        self._errors: list[Exception] = []
        self._shortfall = object()
        self._mutex = threading.Condition()
        self._stopper: threading.Thread | None = None
        self._locks = 0
        self._running: set[Any] = set()
        self._paused: dict[Any, Callable[[], None]] = {}

    @staticmethod
    def locked() -> list["Supervisor"]:
        """Those whose flowgraphs are locked now."""
        return list(_locked)

    def begin(self) -> None:
        """Forget the last run."""
        self.failed, self._stopper, self._errors = False, None, []
        forget_failure(self._shortfall)

    def enter(self, block: Any) -> None:
        """Note a block that starts. All have before any stops, so the first one begins a run."""
        with self._mutex:
            if not (self._running or self._locks):
                self.begin()
            self._running.add(block)
            self._paused.pop(block, None)

    def leave(self, block: Any, end: Callable[[], None]) -> None:
        """Note a block that has stopped, and call `end` unless the flowgraph is only locked."""
        with self._mutex:
            self._running.discard(block)
            if self._locks:
                self._paused[block] = end
                self._mutex.notify_all()
                return
        end()
        self._await_stopper()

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
            _locked.add(self)
        self._await_stopper()

    def has_paused(self, wait_s: float) -> bool:
        """Whether a block has stopped for a lock, or does so in time."""
        with self._mutex:
            return self._mutex.wait_for(lambda: bool(self._paused), wait_s)

    def unlock(self) -> None:
        """Call after GNU Radio's ``unlock``. The blocks that it did not start again are ended."""
        with self._mutex:
            self._locks = max(self._locks - 1, 0)
            if self._locks:
                return
            _locked.discard(self)
            left, self._paused = self._paused, {}
        for end in left.values():
            end()
        if self.failed:
            self._stop()

    def _report(self, block: str, error: Exception, token: object) -> None:
        if self.raising:
            self._errors.append(error)
            return
        note_failure(token)
        if not isinstance(error, InputError | OSError):
            traceback.print_exception(error)
        print(f"lowpapr: error in {block}: {error}", file=sys.stderr)

    def _stop(self) -> None:
        # In a thread, since ``stop`` waits for ``start``, which waits for every block. A stop of a
        # locked flowgraph would leave ``wait`` asleep for ever, so that is left to `unlock`.
        with self._mutex:
            flowgraph = self.flowgraph()
            if flowgraph is not None and not (self._locks or self._stopper or self.raising):
                self._stopper = threading.Thread(target=gr.top_block.stop, args=[flowgraph])
                self._stopper.start()

    def _await_stopper(self) -> None:
        """A stop that came late would hit the next run, or the locked flowgraph."""
        with self._mutex:
            stopper = self._stopper
        if stopper:
            stopper.join()
