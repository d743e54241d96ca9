"""What keeps Python blocks from crashing or hanging a flowgraph.

GNU Radio holds no reference to a Python block, so a collected one crashes the process. An
exception in a block kills its thread, hangs ``wait()`` and leaves exit status 0. `Block` mends
both, and `run` turns a block's failure back into an exception.
"""

import atexit
import itertools
import os
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..errors import InputError

WORK_DONE = -1
Buffers = Sequence[NDArray[Any]]

# Python cannot see when the last flowgraph lets go of a block, so blocks live until exit.
_blocks: list[Any] = []
# Failures that no call of `run` has raised, each with its time on a counter.
_failures: dict[int, BaseException] = {}
_clock = itertools.count()
_runs: list[gr.top_block] = []


def keep_alive(block: Any) -> None:
    """Protect a block from the garbage collector. `Block` does so itself."""
    _blocks.append(block)


class Block(gr.basic_block):
    """A Python block that ends when it fails.

    Subclasses fill in `_process`, and `_on_start`, `_on_stop` and `_needs` if they want them.
    """

    def __init__(self, name: str, in_sig: list[Any] | None, out_sig: list[Any] | None) -> None:
        super().__init__(name=name, in_sig=in_sig, out_sig=out_sig)
        self._failed = False
        self._handlers: dict[str, Callable[[Any], None]] = {}
        self._input_items = 0
        self._born = next(_clock)
        keep_alive(self)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        """Do the job of ``general_work``: consume, and return the items written or WORK_DONE."""
        raise NotImplementedError

    def _needs(self) -> int:
        """Input items needed to go on. Must be 0 while output is pending, or that is lost."""
        return 1

    def _on_start(self) -> None:
        """Called in the block's thread before the first item."""

    def _on_stop(self) -> None:
        """Called after the last item, also when the block has failed or was stopped."""

    def _subscribe(self, port: str, handler: Callable[[Any], None]) -> None:
        """Add a message input."""

        def guarded(message: Any) -> None:
            if not self._failed:
                self._guard(handler, message)

        # GNU Radio finds a handler by its name on the block.
        guarded.__name__ = f"_handle_{port}"
        setattr(self, guarded.__name__, guarded)
        self._handlers[port] = guarded
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)

    def _handle_waiting_messages(self) -> None:
        """GNU Radio may end a block while the last messages are still in its queues."""
        for port, handler in self._handlers.items():
            while not self.empty_p(pmt.intern(port)):
                handler(self.delete_head_nowait(pmt.intern(port)))

    def _enlarge_input(self, items: int) -> None:
        """Ask for input buffers of twice `items`, in a block whose relative rate does not matter.

        GNU Radio sizes them by the block's decimation. That claim is dropped while the block
        runs, or the end of the stream would be held back.
        """
        self._input_items = items
        self.set_relative_rate(1 / items)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._failed else self._needs()] * ninputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self._failed:
            return WORK_DONE
        written = self._guard(self._process, input_items, output_items)
        return WORK_DONE if self._failed else written

    def start(self) -> bool:
        if self._input_items:
            self.set_relative_rate(1.0)
        self._guard(self._on_start)
        return True

    def stop(self) -> bool:
        self._handle_waiting_messages()
        self._guard(self._on_stop)
        if self._input_items:
            self._enlarge_input(self._input_items)
        return True

    def _any_failed(self) -> bool:
        """Whether any block has failed since this one was made. A sink then commits nothing."""
        return bool(_failures_since(self._born))

    def _warn(self, message: str) -> None:
        print(f"lowpapr: warning in {self.name()}: {message}", file=sys.stderr)

    def _guard(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except Exception as error:
            self._failed = True
            fail(self.name(), error)
            self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
            return None


def fail(block: str, error: Exception) -> None:
    """Record a failure, from any thread. `run` raises it; without `run` it is printed at once."""
    _failures[next(_clock)] = error
    if not _runs:
        if not isinstance(error, InputError | OSError):
            traceback.print_exception(error)
        print(f"lowpapr: error in {block}: {error}", file=sys.stderr)


def _failures_since(time: int) -> list[int]:
    return [when for when in list(_failures) if when > time]


def run(
    flowgraph: gr.top_block, poll: Callable[[], bool | None] | None = None, period_s: float = 0.1
) -> None:
    """Run a flowgraph to its end, and raise the first error of any lowpapr block.

    `poll` is called every `period_s` in this thread, and stops the flowgraph by returning True.
    An exception here, KeyboardInterrupt included, stops it too, and its file sinks leave no file.
    """
    finished, began = threading.Event(), next(_clock)

    def wait() -> None:
        flowgraph.wait()
        finished.set()

    _runs.append(flowgraph)
    try:
        flowgraph.start()
        threading.Thread(target=wait, daemon=True).start()
        try:
            while not (finished.wait(period_s) or _failures_since(began) or (poll and poll())):
                pass
        except BaseException as error:
            _failures[next(_clock)] = error  # so that no sink commits what was cut short
            raise
        finally:
            flowgraph.stop()
            finished.wait()
    finally:
        _runs.remove(flowgraph)
        errors = [_failures.pop(when) for when in _failures_since(began)]
    if errors:
        raise errors[0]


@atexit.register
def _exit_with_failure() -> None:
    """Give a flowgraph that GRC generated, and that does not use `run`, a failing exit status."""
    if _failures:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(1)
