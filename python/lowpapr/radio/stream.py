"""The base of back ends whose samples are read and written from Python."""

import threading
import weakref
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from .base import Radio
from .settings import DeviceError
from .stall import stall_error

_CLOSING_S = 1.0  # ten times the longest that a call to a driver waits


class Stream(ABC):
    """A device's samples in one direction, with full scale at 1.

    One thread streams, and no call may wait more than about 0.1 s. Any other thread may call
    `poll`, `acknowledged` or `close`. It should hold no reference to its `Radio`, so that the
    device closes when that is dropped.

    Attributes:
        mtu: The samples in one of the driver's buffers.
        has_status: Whether `poll` counts underruns. If not, the host's clock must tell.
        last_error: The driver's word for why the latest read gave nothing.
    """

    mtu = 1024
    has_status = False
    last_error = ""

    @abstractmethod
    def open(self) -> None:
        """Begin to stream. It may be called again after `close`."""

    @abstractmethod
    def close(self) -> None:
        """End the stream, if it is open. What has not yet been sent may be dropped."""

    @abstractmethod
    def write(self, samples: NDArray[np.complex64], last: bool, time_ns: int | None) -> int | None:
        """Offer samples, which end a burst if `last`. Returns the count taken, or None if late."""

    @abstractmethod
    def read(self, target: NDArray[np.complex64]) -> tuple[int, int | None]:
        """Fill the start of `target`. Returns the count, and the first sample's time if known."""

    def poll(self, idle: bool = False) -> None:
        """Count the driver's reports. If `idle`, it had nothing to send, which is no underrun."""
        return

    def acknowledged(self) -> bool:
        """Whether the driver has reported the end of every burst that it was given."""
        return False


class StreamingRadio(Radio):
    """A radio with a `stream`, which is open from `start` to `stop`."""

    stream: Stream

    @abstractmethod
    def _make_stream(self) -> Stream:
        """A stream that is not yet open. It adds the faults that it meets to `counts`."""

    def _prepare_stream(self) -> None:
        self.stream, self._silent = self._make_stream(), threading.Event()
        self.tail = self.stream.mtu
        self._silent.set()
        # This runs before the device's own: a process may exit while its flowgraph still runs.
        weakref.finalize(self, self.stream.close)

    def start(self) -> None:
        self.take_turn()
        self._silent.clear()
        with self.failures():
            self.stream.open()

    def stop(self) -> None:
        """Call it also after a `start` that failed."""
        try:
            with self.failures():
                self.stream.close()
        finally:
            self._silent.set()
            self.end_turn()

    def acknowledged(self, idle: bool) -> bool:
        self.stream.poll(idle)
        return self.stream.acknowledged()

    def await_silence(self) -> None:
        self._silent.wait(_CLOSING_S)

    def stall_error(self) -> DeviceError:
        return stall_error(self.name, self.settings.transmit, self.stream.last_error)
