"""One device that sends and listens in turn, under one owner."""

import time
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from ..dsp import Samples
from .drain import CLOCK_TOLERANCE
from .ptt import Ptt
from .stall import Stall
from .stream import StreamingRadio

_POLL_S = 0.002
_LINK_S = 0.02  # from the driver to the antenna, for samples that no buffer holds back


class Transceiver:
    """Has at most one stream open, also on a full-duplex device, which so never hears itself."""

    def __init__(
        self, receiver: StreamingRadio, transmitter: StreamingRadio, ptt: Ptt | None
    ) -> None:
        self.receiver, self.transmitter, self._ptt = receiver, transmitter, ptt
        self._open: StreamingRadio | None = None
        self._stall = Stall()

    def read(self, count: int) -> Samples:
        """The next samples. Fewer come only if the driver has nothing, or has lost some."""
        radio, samples, done = self.receiver, np.empty(count, np.complex64), 0
        self._turn_to(radio)
        with radio.failures():
            while done < count and (more := radio.stream.read(samples[done:])[0]):
                done += more
            radio.stream.poll()
        if done:
            self._stall.reset()
        elif self._stall.expired():
            raise radio.stall_error()
        return samples[:done]

    def send(self, pieces: Iterable[Samples], stop: Callable[[], bool]) -> None:
        """Send one transmission, and return when it has left, or as soon as `stop` says so."""
        radio, pieces = self.transmitter, iter(pieces)
        # The second piece is made while the first plays.
        ready = [next(pieces)]
        tail = np.zeros(radio.tail, np.complex64)  # it pushes a part-filled buffer out
        try:
            self.close()
            while self._ptt and not self._ptt.key() and not stop():
                time.sleep(_POLL_S)
            self._turn_to(radio)
            played_at = 0.0
            with radio.failures():
                for samples in chain(ready, pieces, [tail]):
                    played_at = self._write(samples, samples is tail, played_at, stop)
                    if stop():
                        return
                self._drain(played_at, stop)
        finally:
            self.close()

    def close(self) -> None:
        """End whichever stream is open, and only then release the keying line."""
        radio, self._open = self._open, None
        try:
            if radio:
                radio.stop()
        finally:
            if self._ptt:
                self._ptt.release()

    def _turn_to(self, radio: StreamingRadio) -> None:
        if self._open is not radio:
            self._open = radio
            radio.start()
            self._stall.reset()

    def _write(
        self, samples: Samples, last: bool, played_at: float, stop: Callable[[], bool]
    ) -> float:
        """Returns the time by which all so far will have played."""
        radio = self.transmitter
        sample_s = (1 + CLOCK_TOLERANCE) / radio.actual["sample_rate_hz"]
        while len(samples) and not stop():
            if count := radio.stream.write(samples, last, None):
                radio.stream.poll(idle=not played_at)
                samples = samples[count:]
                played_at = max(played_at, time.monotonic()) + count * sample_s
                self._stall.reset()
            elif self._stall.expired(radio.tail * sample_s):
                raise radio.stall_error()
        return played_at

    def _drain(self, played_at: float, stop: Callable[[], bool]) -> None:
        """Wait by the clock, and then for the driver's word or else for all its buffers."""
        radio = self.transmitter
        gone_at = played_at + _LINK_S + radio.latency / radio.actual["sample_rate_hz"]
        if not radio.stream.has_status:
            radio.counts["underruns"] = None
        # A HackRF reports no end, and would print a U for every question.
        asks = radio.stream.has_status and not radio.is_hackrf
        while (now := time.monotonic()) < gone_at and not stop():
            if asks and now > played_at + _LINK_S and radio.acknowledged(idle=True):
                return
            time.sleep(_POLL_S)
