"""The block before a radio's sink, which gives it all that the sinks themselves lack."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..errors import InputError
from ..radio.base import Radio
from ..radio.settings import DeviceError
from ..radio.stall import Stall
from ..radio.timetable import Timetable
from ..runtime.block import WORK_DONE, Block, Buffers
from ..runtime.tags import END_OF_BURST, LENGTH, TIME, time_from_pmt, time_to_pmt

# Drivers cast to integers unchecked, and at 12 bits 1.0 itself can wrap.
FULL_SCALE = np.float32(2047 / 2048)
QUEUE_S = 0.1  # of samples waiting for the sink
POLL_S = 0.005
GATHER_S = 0.01  # an idle device that got the first scrap of a burst would run dry within it
FLUSH_MARGIN_S = 0.05
LINGER_S = 0.25  # for the last samples and reports: gr-uhd looks for those every 0.2 s


class Feeder(Block):
    """Saturates samples, times bursts, pads the tail, waits for it to leave, and watches the sink.

    It never fills the buffers after it, so the scheduler calls it even when the sink has died.

    Attributes:
        chain: The blocks to connect in a row. This one stands between two plain copies. The end
            of the first is the only sign of the stream's end that comes in time to add a tail.
            The second is there because a block that gives no output waits for the next one to
            leave ``work()``, which a sink that died there never does.
    """

    def __init__(self, radio: Radio, len_tag_key: str, period_s: float) -> None:
        super().__init__("radio_sink", [np.complex64], [np.complex64])
        self._radio, self._len_tag_key, self._period_s = radio, len_tag_key, period_s
        self._rate_hz = radio.actual["sample_rate_hz"]
        self._queue_len = int(np.clip(self._rate_hz * QUEUE_S, 1 << 12, 1 << 21))
        self._intake = blocks.copy(gr.sizeof_gr_complex)
        self.chain = (self._intake, self, blocks.copy(gr.sizeof_gr_complex), radio.block)
        for block in self.chain[:-1]:
            block.set_min_output_buffer(0, 2 * self._queue_len)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_blkd_input_timer_value(10)  # in ms: how often `_needs` is asked while idle
        if radio.events_port:
            self._subscribe("events", radio.count_event)
        self._reset()

    def _reset(self) -> None:
        self._timetable = Timetable(self._radio, self._period_s, self._queue_len)
        self._stall, self._taken = Stall(), 0
        self._burst_end: int | None = None  # as an offset in the input
        self._flushed, self._gathered, self._padding = True, False, 0
        self._sent_at: float | None = None

    def _on_start(self) -> None:
        if not self.nitems_written(0):  # else it goes on after lock() and unlock()
            self._reset()

    def _on_stop(self) -> None:
        if self._failed:
            self._radio.give_up()

    def _needs(self) -> int:
        return 0 if self._padding or self._ended() or self._flush_due() or self._stalled() else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._radio.block.detail().done():
            return WORK_DONE  # the sink has failed, and said why
        if self._stalled():
            raise DeviceError(f"{self._radio.name} has stopped taking samples: is it unplugged?")
        backlog = self._backlog()
        target = outputs[0][: self._queue_len - backlog]
        if backlog > self._queue_len * 3 // 4:
            written = 0
        elif self._padding:
            written = self._pad(target)
        elif 0 < len(inputs[0]) < self._queue_len // 4 and self._idle() and not self._gathered:
            self._gathered = True
            time.sleep(GATHER_S)
            return 0
        elif len(inputs[0]):
            written = self._pass(inputs[0][: len(target)], target, starved=not backlog)
        elif self._flush_due() or (self._ended() and not self._flushed):
            self._begin_tail()
            return 0
        elif self._ended() and not backlog and self._has_left():
            return WORK_DONE
        else:
            written = 0
        if written:
            self._timetable.add_samples(written)
        else:
            time.sleep(POLL_S)
        return written

    def _pass(self, samples: NDArray[Any], target: NDArray[Any], starved: bool) -> int:
        radio, count = self._radio, len(samples)
        dry = starved and self._timetable.ahead_s() < 0
        if dry and not self._idle() and not radio.reports_underruns:
            radio.counts["underruns"] += 1
        self._follow_bursts(count)
        radio.counts["clipped_samples"] += saturate(samples, target[:count])
        radio.counts["samples"] += count
        self._flushed = self._gathered = False
        self.consume(0, count)
        return count

    def _follow_bursts(self, count: int) -> None:
        """Note where bursts end in the next `count` samples, and tag them for a sink of bursts."""
        first, bursts = self.nitems_read(0), self._radio.settings.bursts
        times = {tag.offset: tag.value for tag in self.get_tags_in_window(0, 0, count, TIME)}
        if times and not bursts:
            raise InputError("a continuous stream cannot obey tx_time tags: send bursts")
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern(self._len_tag_key)):
            length = pmt.to_long(tag.value) if pmt.is_integer(tag.value) else 0
            if bursts:
                if tag.offset != (self._burst_end or 0) or length < 1:
                    raise self._bad_tags()
                offset = tag.offset - first + self.nitems_written(0)
                tagged_ns = time_from_pmt(times[tag.offset]) if tag.offset in times else None
                self.add_item_tag(0, offset, LENGTH, tag.value)
                if (time_ns := self._timetable.add_burst(length, tagged_ns)) is not None:
                    self.add_item_tag(0, offset, TIME, time_to_pmt(time_ns))
            self._burst_end = tag.offset + length
        if bursts and (self._burst_end or 0) < first + count:
            raise self._bad_tags()

    def _bad_tags(self) -> InputError:
        return InputError(
            f"bursts need a {self._len_tag_key!r} tag with its length on the first sample of each, "
            "and no samples between them; to send a plain stream, leave the length tag key empty"
        )

    def _begin_tail(self) -> None:
        self._flushed = True
        bursts, start = self._radio.settings.bursts, self.nitems_written(0)
        cut_off = (self._burst_end or 0) - self.nitems_read(0) if bursts else 0
        tail = 0 if self._timetable.timed else self._radio.tail  # with a clock, none is held
        self._padding = cut_off + tail
        if tail and bursts:
            self.add_item_tag(0, start + cut_off, LENGTH, pmt.from_long(tail))
        elif tail:
            self.add_item_tag(0, start + tail - 1, END_OF_BURST, pmt.PMT_T)

    def _pad(self, target: NDArray[Any]) -> int:
        count = min(self._padding, len(target))
        target[:count] = 0
        self._padding -= count
        return count

    def _between_bursts(self) -> bool:
        return self._burst_end == self.nitems_read(0)

    def _idle(self) -> bool:
        """Whether the device has run out of samples where that does no harm."""
        return (self._flushed or self._between_bursts()) and self._timetable.ahead_s() < 0

    def _flush_due(self) -> bool:
        """Whether the device is about to run dry with the end of a burst still in its buffer."""
        held_s = self._radio.tail / self._rate_hz
        waiting = not self._flushed and self._between_bursts()
        return waiting and self._timetable.ahead_s() < held_s + FLUSH_MARGIN_S

    def _ended(self) -> bool:
        intake = self._intake
        return intake.detail().done() and intake.nitems_written(0) == self.nitems_read(0)

    def _has_left(self) -> bool:
        """Whether the device has sent everything. gr-soapy would close the stream regardless."""
        if self._sent_at is None and self._timetable.all_sent():
            self._sent_at = time.monotonic()
        return self._sent_at is not None and time.monotonic() > self._sent_at + LINGER_S

    def _backlog(self) -> int:
        return self.nitems_written(0) - self._radio.block.nitems_read(0)

    def _stalled(self) -> bool:
        taken = self._radio.block.nitems_read(0)
        if taken != self._taken or taken == self.nitems_written(0):
            self._taken = taken
            self._stall.reset()
        in_one_call_s = (self._queue_len + self._radio.tail) / self._rate_hz
        return self._stall.expired(self._timetable.longest_wait_s + in_one_call_s)


def saturate(samples: NDArray[np.complex64], target: NDArray[np.complex64]) -> int:
    """Copy samples with I and Q held to full scale and NaN made 0; return how many changed.

    >>> target = np.empty(3, np.complex64)
    >>> saturate(np.array([0.5j, 3 - 0.5j, np.nan], np.complex64), target), target.round(2).tolist()
    (2, [0.5j, (1-0.5j), 0j])
    """
    parts = samples.view(np.float32)
    if parts.max() <= FULL_SCALE and parts.min() >= -FULL_SCALE:
        target[:] = samples
        return 0
    target.view(np.float32)[:] = np.clip(np.nan_to_num(parts), -FULL_SCALE, FULL_SCALE)
    return int(np.count_nonzero(target != samples))
