"""True and timed bursts through SoapySDR's own API, since gr-soapy's burst mode drops data."""

from typing import Any

import numpy as np
import pmt
import SoapySDR
from numpy.typing import NDArray

from ..runtime.block import Block, Buffers
from ..runtime.tags import LENGTH, TIME, time_from_pmt
from .base import Radio
from .settings import DeviceError

MAX_EVENTS = 100_000  # a driver that always has something to report must not hold us


class BurstWriter(Block):
    """A sink that sends what a `Feeder` has tagged, as gr-uhd's sink would."""

    def __init__(self, radio: Radio, device: Any) -> None:
        super().__init__("radio_sink", [np.complex64], None)
        self._radio, self._device = radio, device
        self._stream: Any = None

    def _on_start(self) -> None:
        self._left = 0  # samples of the present burst
        self._time_ns: int | None = None
        self._late = False
        with self._radio.failures():
            self._stream = self._device.setupStream(
                SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_CF32, [0]
            )
            self._mtu = self._device.getStreamMTU(self._stream) or 1024
            if error := self._device.activateStream(self._stream):
                raise self._failure(error)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, first, done = inputs[0], self.nitems_read(0), 0
        with self._radio.failures():
            while done < len(samples):
                if not self._left:
                    self._begin(first + done)
                written = self._write(samples[done : done + min(self._left, self._mtu)])
                if not written:
                    break  # the scheduler may want to stop
                done += written
                self._left -= written
            self._count_events()
        self.consume(0, done)
        return 0

    def _on_stop(self) -> None:
        if self._stream is not None:
            with self._radio.failures():
                self._count_events()
                stream, self._stream = self._stream, None
                self._device.deactivateStream(stream)
                self._device.closeStream(stream)

    def _begin(self, offset: int) -> None:
        (length,) = self.get_tags_in_range(0, offset, offset + 1, LENGTH)
        times = self.get_tags_in_range(0, offset, offset + 1, TIME)
        self._left, self._late = pmt.to_long(length.value), False
        self._time_ns = time_from_pmt(times[0].value) if times else None

    def _write(self, samples: NDArray[np.complex64]) -> int:
        """Offer samples of the present burst, and return how many are dealt with."""
        if self._late:
            return len(samples)
        flags = SoapySDR.SOAPY_SDR_END_BURST if len(samples) == self._left else 0
        if self._time_ns is not None:
            flags |= SoapySDR.SOAPY_SDR_HAS_TIME
        result = self._device.writeStream(
            self._stream, [samples], len(samples), flags, self._time_ns or 0
        ).ret
        if result > 0:
            self._time_ns = None
            return result
        self._late = result == SoapySDR.SOAPY_SDR_TIME_ERROR
        if result != SoapySDR.SOAPY_SDR_TIMEOUT and not self._count(result):
            raise self._failure(result)
        return 0

    def _count_events(self) -> None:
        for _ in range(MAX_EVENTS):
            if not self._count(self._device.readStreamStatus(self._stream, 0).ret):
                break

    def _count(self, result: int) -> bool:
        """Count a driver's result, and say whether it is one that streaming survives."""
        if result == SoapySDR.SOAPY_SDR_UNDERFLOW:
            self._radio.counts["underruns"] += 1
        elif result == SoapySDR.SOAPY_SDR_TIME_ERROR:
            self._radio.counts["late_bursts"] += 1
        else:
            return result == 0
        return True

    def _failure(self, result: int) -> DeviceError:
        reason = SoapySDR.errToStr(result)
        return DeviceError(f"{self._radio.name} failed while sending ({reason}): is it unplugged?")
