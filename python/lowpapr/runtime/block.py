"""What keeps Python blocks from crashing or hanging a flowgraph.

An exception in an ordinary Python block kills its thread, hangs ``wait()`` and leaves exit status
0. A `Block` that fails stops its own flowgraph instead, and `run` raises the error.
"""

import sys
import threading
import time
import types
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..files import WAIT_S
from .flowgraph import Member, handed_out, keep_alive, running, supervisor_around, supervisor_of
from .process import is_signalled
from .supervisor import Supervisor

WORK_DONE = -1
_PATIENCE_S = 2.0  # with a reader that takes nothing, once a signal has asked for the end
_LAST_PACKETS_S = 3.0  # several times what the slowest push of a receiver takes
_POLL_S = 0.01
Buffers = Sequence[NDArray[Any]]


class Block(Member, gr.basic_block):
    """A Python block that stops its flowgraph when it fails.

    Subclasses fill in `_process`, and the other hooks if they want them. A subclass should hold
    no reference to itself, so that its buffers, files and devices go as soon as it is dropped.
    """

    def __init__(self, name: str, in_sig: list[Any] | None, out_sig: list[Any] | None) -> None:
        super().__init__(name=name, in_sig=in_sig, out_sig=out_sig)
        self._failed = self._has_run = False
        self._supervisor = Supervisor()
        self._handlers: dict[str, Callable[[Any], None]] = {}
        self._input_items = 0
        self._waited_s = 0.0
        keep_alive(self)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        """Do the job of ``general_work``: consume, and return the items written or WORK_DONE."""
        raise NotImplementedError

    def _needs(self) -> int:
        """Input items needed to go on. Must be 0 while output is pending, or that is lost."""
        return 1

    def _on_start(self) -> None:
        """Called in the block's thread before the first item, also after ``unlock``."""

    def _on_restart(self) -> None:
        """Called before each `_on_start` but the first.

        Both ``start`` and ``unlock`` empty GNU Radio's buffers, and count items from 0 again.
        """

    def _on_stop(self) -> None:
        """Called after the last item, also when the block has failed, was stopped or is locked."""

    def _on_end(self) -> None:
        """Called after `_on_stop`, except for a ``lock`` that the block outlasts."""

    def _decodes_for(self, reader: "Block") -> bool:
        """Whether `reader` takes packets that this block may still give after a stop."""
        return False

    def _subscribe(self, port: str, handler: Callable[[Any], None]) -> None:
        """Add a message input."""
        block = weakref.proxy(self)
        if getattr(handler, "__self__", None) is self:
            handler = types.MethodType(handler.__func__, block)  # type: ignore[attr-defined]

        def guarded(message: Any) -> None:
            if not block._failed:
                block._guard(handler, message)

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

    def _await_last_packets(self) -> None:
        """A stop reaches all blocks at once, while the one before may still be decoding."""
        deadline = time.monotonic() + _LAST_PACKETS_S
        writers = {each for each in running_blocks() if each._decodes_for(self)}
        while writers & running.copy() and not self._any_failed() and time.monotonic() < deadline:
            time.sleep(_POLL_S)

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

    def to_basic_block(self) -> Any:
        if not self._place:
            handed_out.add(self)
        return super().to_basic_block()

    def start(self) -> bool:
        running.add(self)
        self._supervisor = supervisor_around(self) or self._supervisor
        self._supervisor.enter(self)
        self._failed, self._waited_s = False, 0.0
        if self._input_items:
            self.set_relative_rate(1.0)
        if self._has_run:
            self._guard(self._on_restart)
        self._has_run = True
        self._guard(self._on_start)
        return True

    def stop(self) -> bool:
        if self._handlers:
            self._await_last_packets()
        self._handle_waiting_messages()
        self._guard(self._on_stop)
        self._supervisor.leave(self, lambda: self._guard(self._on_end))
        if self._input_items:
            self._enlarge_input(self._input_items)
        # GNU Radio keeps the size as a maximum, so the next start would skip the minimum.
        for port in range(self.detail().noutputs()):
            if 0 < self.min_output_buffer(port) <= self.max_output_buffer(port):
                self.set_max_output_buffer(port, -1)
        running.discard(self)
        return True

    def _upstream_done(self) -> bool:
        """Whether the first input will get no more items. Needs `_watches_upstream`.

        The scheduler ends a block whose input has run out without calling it again, and Python
        cannot ask the buffer, so the block before is asked.
        """
        return self._upstream is not None and self._upstream[0].detail().done()

    def _input_ends_after(self, items: int) -> bool:
        """Whether the first input's next `items` are its last."""
        if self._upstream is None or not self._upstream_done():
            return False
        block, port = self._upstream
        return block.nitems_written(port) == self.nitems_read(0) + items

    def _any_failed(self) -> bool:
        """Whether a block of this flowgraph has failed in this run. A sink then commits nothing."""
        return self._supervisor.failed

    def _out_of_patience(self) -> bool:
        """Whether to give a full pipe up. Ask after each `WAIT_S` in which it took nothing."""
        self._waited_s += WAIT_S * is_signalled()
        return self._any_failed() or self._waited_s > _PATIENCE_S

    def _warn(self, message: str) -> None:
        print(f"lowpapr: warning in {self.name()}: {message}", file=sys.stderr)

    def _fail(self, error: Exception) -> None:
        """Fail the block and its flowgraph, from any thread."""
        self._supervisor.fail(self.name(), error)
        self._failed = True

    def _guard(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except Exception as error:
            self._fail(error)
            return None


def running_blocks() -> list[Block]:
    """Those of all flowgraphs that have started and not yet stopped."""
    return [each for each in running.copy() if isinstance(each, Block)]


def run(
    flowgraph: gr.top_block, poll: Callable[[], bool | None] | None = None, period_s: float = 0.1
) -> None:
    """Run a flowgraph to its end, and raise the first error of any lowpapr block in it.

    `poll` is called every `period_s` in this thread, and stops the flowgraph by returning True.
    An exception here, KeyboardInterrupt included, stops it too, and its file sinks leave no file.
    """
    supervisor, finished = supervisor_of(flowgraph), threading.Event()

    def wait() -> None:
        flowgraph.wait()
        finished.set()

    supervisor.begin()
    supervisor.raising = True
    try:
        flowgraph.start()
        waiter = threading.Thread(target=wait, daemon=True)
        waiter.start()
        try:
            while not (finished.wait(period_s) or supervisor.failed or (poll and poll())):
                pass
            flowgraph.stop()
            finished.wait()
        except BaseException:
            supervisor.failed = True  # so that no sink commits what was cut short, or waits on
            flowgraph.stop()
            finished.wait()
            raise
        waiter.join()
    finally:
        supervisor.raising = False
    supervisor.raise_first()
