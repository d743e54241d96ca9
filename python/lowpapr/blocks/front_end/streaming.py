"""The sink and the source of a radio that has a `Stream`.

gr-soapy's blocks cannot serve. They open the device a second time, never ask for the stream's
status, hang when a driver throws on activation, and drop samples in burst mode.
"""

import time
from collections import deque

import numpy as np
import pmt
from numpy.typing import NDArray

from ...radio.full_scale import count_received
from ...radio.stall import Stall
from ...radio.stream import StreamingRadio
from ...radio.underruns import UnderrunClock
from ...runtime.block import Block, Buffers
from ...runtime.messages import PACKET_LEN
from ...runtime.outbox import Tags
from ...runtime.tags import (
    END_OF_BURST,
    FREQUENCY,
    RATE,
    RECEIVE_TIME,
    TIME,
    time_from_pmt,
    time_to_pmt,
)
from .monitor import read_ahead

_GATHER_S = 0.005  # of samples in one call, since each call costs about 0.1 ms


class StreamBlock(Block):
    """Has the device's stream open while the flowgraph runs."""

    def __init__(self, radio: StreamingRadio) -> None:
        if radio.settings.transmit:
            super().__init__("radio_sink", [np.complex64], None)
        else:
            super().__init__("radio_source", None, [np.complex64])
        self._radio, self._stream = radio, radio.stream

    def _on_start(self) -> None:
        self._radio.start()

    def _on_stop(self) -> None:
        self._radio.stop()


class StreamSink(StreamBlock):
    """Sends what a `Feeder` has tagged, as gr-uhd's sink would."""

    def _on_start(self) -> None:
        self._ends: deque[int] = deque()
        self._times: dict[int, int] = {}
        self._seen, self._late, self._idle = 0, False, True
        self._clock = UnderrunClock(self._radio.actual["sample_rate_hz"], self._stream.mtu)
        super()._on_start()

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, first, done = inputs[0], self.nitems_read(0), 0
        self._read_tags(first + len(samples))
        with self._radio.failures():
            # It returns when the driver is full, since the scheduler may want to stop.
            while done < len(samples) and (count := self._write(samples[done:], first + done)):
                done += count
            self._stream.poll()
        self.consume(0, done)
        return 0

    def _read_tags(self, end: int) -> None:
        for tag in sorted(self.get_tags_in_range(0, self._seen, end), key=lambda tag: tag.offset):
            if pmt.eq(tag.key, PACKET_LEN):
                self._ends.append(tag.offset + pmt.to_long(tag.value))
            elif pmt.eq(tag.key, END_OF_BURST):
                self._ends.append(tag.offset + 1)
            elif pmt.eq(tag.key, TIME):
                self._times[tag.offset] = time_from_pmt(tag.value)
        self._seen = end

    def _write(self, samples: NDArray[np.complex64], offset: int) -> int:
        """Offer the first of these samples, and return how many are dealt with."""
        left = self._ends[0] - offset if self._ends else len(samples) + 1
        # As many as there are: each call must win the GIL back, which can take 5 ms.
        samples = samples[:left]
        if self._idle and not self._radio.settings.bursts:
            self._stream.poll(idle=True)
        time_ns, now = self._times.get(offset), time.monotonic()
        count = None if self._late else self._stream.write(samples, len(samples) == left, time_ns)
        if count is None:  # the rest of a late burst is dropped too
            self._late, count = True, len(samples)
        if count:
            self._times.pop(offset, None)
            if not self._stream.has_status:  # so the clock must tell when the host was late
                dry = self._clock.ran_dry(samples[:count], now, time.monotonic())
                self._radio.counts["underruns"] += dry and not self._idle
            self._idle = count == left
        if count == left:
            self._late = False
            self._ends.popleft()
        return count


class StreamSource(StreamBlock):
    """Tags the first sample, and the first after a loss or a new frequency, as gr-uhd's does.

    Those samples get `more_tags` too.
    """

    def __init__(self, radio: StreamingRadio, more_tags: Tags) -> None:
        super().__init__(radio)
        self._more_tags = more_tags
        read_ahead(self, radio)
        self.set_blkd_input_timer_value(1)  # in ms: the pause after a read that gave nothing

    def _on_start(self) -> None:
        self._stall = Stall()
        self._tagged: object = None
        super()._on_start()

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        radio, target, done = self._radio, outputs[0], 0
        wanted = min(len(target), radio.actual["sample_rate_hz"] * _GATHER_S)
        with radio.failures():
            while done < wanted:
                count, time_ns = self._stream.read(target[done:])
                if not count:
                    break
                if not done:
                    self._tag(time_ns)
                done += count
            self._stream.poll()
        if done:
            self._stall.reset()
            count_received(radio, target[:done])
        elif self._stall.expired():
            raise radio.stall_error()
        return done

    def _tag(self, time_ns: int | None) -> None:
        actual, offset = self._radio.actual, self.nitems_written(0)
        state = (self._radio.counts["overruns"] or 0, actual["frequency_hz"])
        if state != self._tagged:
            self._tagged = state
            self.add_item_tag(0, offset, RATE, pmt.from_double(actual["sample_rate_hz"]))
            self.add_item_tag(0, offset, FREQUENCY, pmt.from_double(actual["frequency_hz"]))
            if time_ns is not None and time_ns >= 0:
                self.add_item_tag(0, offset, RECEIVE_TIME, time_to_pmt(time_ns))
            for key, value in self._more_tags:
                self.add_item_tag(0, offset, key, value)
