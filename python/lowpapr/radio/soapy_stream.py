"""The stream of a SoapySDR device, in one direction."""

import threading
from typing import Any

import numpy as np
import SoapySDR
from numpy.typing import NDArray

from .settings import DeviceError
from .stall import stall_error
from .stream import Stream

_MAX_EVENTS = 100_000  # a driver that always has something to report must not hold us
# LimeSuite reports packets that it dropped on the way in as a time error.
_LOSSES = (
    SoapySDR.SOAPY_SDR_OVERFLOW,
    SoapySDR.SOAPY_SDR_CORRUPTION,
    SoapySDR.SOAPY_SDR_TIME_ERROR,
)


class SoapyStream(Stream):
    """Reads or writes samples, and adds the faults that the driver reports to `counts`."""

    def __init__(self, device: Any, name: str, transmit: bool, counts: dict[str, Any]) -> None:
        self._device, self._name, self._transmit, self._counts = device, name, transmit, counts
        self._direction = SoapySDR.SOAPY_SDR_TX if transmit else SoapySDR.SOAPY_SDR_RX
        self._lock, self._streaming = threading.RLock(), threading.Lock()
        self._stream: Any = None
        self._in_burst, self._unacknowledged = False, 0
        self.has_status = True
        self._set_up()  # so that a stream that cannot be had is refused before the flowgraph starts
        try:
            self.mtu = device.getStreamMTU(self._stream) or self.mtu
        finally:
            self._take_down()

    def open(self) -> None:
        with self._lock:
            self._set_up()
            self._in_burst, self._unacknowledged = False, 0
            try:
                if error := self._device.activateStream(self._stream):
                    raise self._failure(error)
            except BaseException:
                self._take_down()
                raise
            self.poll()

    def close(self) -> None:
        with self._streaming, self._lock:
            if self._stream is not None:
                try:
                    self._device.deactivateStream(self._stream)
                finally:
                    self._take_down()

    def write(self, samples: NDArray[np.complex64], last: bool, time_ns: int | None) -> int | None:
        flags = SoapySDR.SOAPY_SDR_END_BURST if last else 0
        if time_ns is not None:
            flags |= SoapySDR.SOAPY_SDR_HAS_TIME
        count = len(samples)
        with self._streaming:
            result: int = self._device.writeStream(
                self._open_stream(), [samples], count, flags, time_ns or 0
            ).ret
        with self._lock:
            if result > 0:
                self._in_burst = not (last and result == count)
                self._unacknowledged += not self._in_burst
            elif result not in (0, SoapySDR.SOAPY_SDR_TIMEOUT) and not self._count(result):
                raise self._failure(result)
        return None if result == SoapySDR.SOAPY_SDR_TIME_ERROR else max(result, 0)

    def read(self, target: NDArray[np.complex64]) -> tuple[int, int | None]:
        with self._streaming:
            result = self._device.readStream(self._open_stream(), [target], len(target))
        self._count(result.ret)
        if result.ret <= 0:
            self.last_error = SoapySDR.errToStr(result.ret)
            return 0, None
        return result.ret, result.timeNs if result.flags & SoapySDR.SOAPY_SDR_HAS_TIME else None

    def poll(self, idle: bool = False) -> None:
        with self._lock:
            for _ in range(_MAX_EVENTS if self.has_status and self._stream is not None else 0):
                status = self._device.readStreamStatus(self._stream, 0)
                if status.ret == SoapySDR.SOAPY_SDR_NOT_SUPPORTED:
                    self.has_status = False
                    break
                if not self._transmit and self._counts["overruns"] is None:
                    self._counts["overruns"] = 0
                if status.ret == 0:
                    self._unacknowledged -= bool(status.flags & SoapySDR.SOAPY_SDR_END_BURST)
                elif not (
                    (idle and status.ret == SoapySDR.SOAPY_SDR_UNDERFLOW) or self._count(status.ret)
                ):
                    break

    def acknowledged(self) -> bool:
        with self._lock:
            return not self._in_burst and self._unacknowledged <= 0

    def _failure(self, result: int) -> DeviceError:
        return stall_error(self._name, self._transmit, SoapySDR.errToStr(result))

    def _count(self, result: int) -> bool:
        """Count a driver's result, and say whether it is a fault that streaming survives."""
        if not self._transmit:
            fault = "overruns" if result in _LOSSES else None
        elif result == SoapySDR.SOAPY_SDR_UNDERFLOW:
            fault = "underruns"
        else:
            fault = "late_bursts" if result == SoapySDR.SOAPY_SDR_TIME_ERROR else None
        if fault:
            self._counts[fault] = (self._counts[fault] or 0) + 1
        return bool(fault)

    def _open_stream(self) -> Any:
        if self._stream is None:
            raise DeviceError(f"{self._name} was closed while its flowgraph ran")
        return self._stream

    def _set_up(self) -> None:
        self._stream = self._device.setupStream(self._direction, SoapySDR.SOAPY_SDR_CF32, [0])

    def _take_down(self) -> None:
        stream, self._stream = self._stream, None
        self._device.closeStream(stream)
