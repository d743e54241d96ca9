"""The block before a radio's sink, which gives it all that the sinks themselves lack."""

import time
from collections import Counter
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ...errors import InputError
from ...radio.base import Radio
from ...radio.drain import LINGER_S, Drain
from ...radio.full_scale import saturate
from ...radio.ptt import Ptt
from ...radio.stall import Stall
from ...radio.timetable import Timetable
from ...runtime.block import WORK_DONE, Block, Buffers
from ...runtime.messages import BURST, BYTES, PACKET_LEN
from ...runtime.tags import END_OF_BURST, TIME, time_from_pmt, time_to_pmt

BURST_PADDING = 32  # a B200's filters stop at the end of a burst with about 18 samples in them
QUEUE_S = 0.1  # of samples waiting for the sink
POLL_S = 0.005
MARGIN_S = 0.2  # a device with less than this left to send may run dry before a busy host is back
REPORTS_S = 1.0  # the longest wait for a last report, which a busy host is slow to pass on


class Feeder(Block):
    """Saturates samples, times and pads bursts, waits for the last to leave, and watches the sink.

    It keys `ptt` before it passes a sample, and releases it whenever all has left.
    It never fills the buffers after it, so the scheduler calls it even when the sink has died.
    """

    _watches_upstream = True

    def __init__(
        self, radio: Radio, sink: Any, len_tag_key: str, period_s: float, ptt: Ptt | None
    ) -> None:
        super().__init__("radio_sink", [np.complex64], [np.complex64])
        self._radio, self._sink, self._ptt = radio, sink, ptt
        self._len_tag_key, self._period_s = len_tag_key, period_s
        self._rate_hz = radio.actual["sample_rate_hz"]
        self._queue_len = int(np.clip(self._rate_hz * QUEUE_S, 1 << 12, 1 << 21))
        self._enlarge_input(self._queue_len)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_blkd_input_timer_value(10)  # in ms: how often `_needs` is asked while idle
        if radio.events_port:
            self._subscribe("events", radio.count_event)
        self._joining = False  # a stream that may have been cut in the middle of a burst
        self._reset()

    def chain(self) -> list[Any]:
        """The blocks to connect in a row.

        A plain copy follows this one, because a block that gives no output waits for the next to
        leave ``work()``, which a sink that died there never does.
        """
        chain = [self, blocks.copy(gr.sizeof_gr_complex)]
        for block in chain:
            block.set_min_output_buffer(0, 2 * self._queue_len)
        return [*chain, self._sink]

    def _reset(self) -> None:
        self._timetable = Timetable(self._radio, self._period_s, self._queue_len)
        self._drain, self._stall, self._taken = Drain(self._radio), Stall(), 0
        self._bursts = self._radio.settings.bursts  # a tx_time tag turns them on
        self._read = self._written = 0  # they run ahead of GNU Radio's counts within a call
        self._burst_end: int | None = None  # as an offset in the input
        self._burst_bytes = self._radio.unreported_bursts = 0
        self._flushed, self._padding = True, 0
        self._gather_until: float | None = None
        self._sent_at: float | None = None

    def _on_start(self) -> None:
        self._radio.take_turn()

    def _on_restart(self) -> None:
        self._reset()
        self._joining = self._bursts

    def _on_stop(self) -> None:
        self._drain.follow(self._taken)
        self._drain.close(all_left=False)
        if self._failed:
            self._sink.detail().set_done(True)  # it would try a dead device for ever
        self._radio.end_turn()
        if self._ptt and self._ptt.keyed:
            self._radio.await_silence()  # a relay must not open under power
            self._ptt.release()

    def _needs(self) -> int:
        busy = self._follow_sink() or self._padding or self._flush_due()
        return 0 if busy or self._ended() or self._keyed_for_nothing() else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._sink.detail().done():
            return WORK_DONE  # the sink has failed, and said why
        if self._follow_sink():
            raise self._radio.stall_error()
        if self._joining and len(inputs[0]):
            return self._skip_to_burst(len(inputs[0]))
        samples, backlog, written = inputs[0], self._written - self._taken, 0
        if backlog > self._queue_len * 3 // 4 or (
            len(samples) and self._ptt and not self._ptt.key()
        ):
            pass
        elif len(samples) or self._padding:
            written = self._fill(samples, outputs[0][: self._queue_len - backlog])
        elif self._flush_due() or (self._ended() and not self._flushed):
            self._begin_tail()
            return 0
        elif self._flushed and not backlog and self._has_left():
            self._drain.close(all_left=True)
            if self._ptt:
                self._ptt.release()
            if self._ended():
                return WORK_DONE
        if written:
            self._sent_at = None
        else:
            time.sleep(POLL_S)
        return written

    def _gathering(self, count: int) -> bool:
        """Whether to wait for the rest of a burst, so that the device cannot run dry within it."""
        if (
            not (self._flushed or self._between_bursts())
            or count >= self._queue_len // 2
            or self._timetable.ahead_s() > MARGIN_S
            or self._upstream_done()
        ):
            return False
        key = pmt.intern(self._len_tag_key)
        for tag in self.get_tags_in_range(0, self._read, self._read + 1, key):
            if pmt.is_integer(tag.value) and pmt.to_long(tag.value) <= count:
                return False
        self._gather_until = self._gather_until or time.monotonic() + MARGIN_S
        return time.monotonic() < self._gather_until

    def _skip_to_burst(self, count: int) -> int:
        tags = self.get_tags_in_window(0, 0, count, pmt.intern(self._len_tag_key))
        count = min((tag.offset - self._read for tag in tags), default=count)
        self._joining = not tags
        self._read += count
        self.consume(0, count)
        return 0

    def _fill(self, samples: NDArray[Any], target: NDArray[Any]) -> int:
        """Write samples and padding, and return their count."""
        read, written, amounts = self._read, self._written, Counter[str]()
        while len(room := target[self._written - written :]):
            if self._padding:
                count = min(self._padding, len(room))
                room[:count] = 0
                self._padding -= count
            elif len(waiting := samples[self._read - read :]) and not self._gathering(len(waiting)):
                count = self._pass(waiting[: len(room)], room, amounts)
            elif self._flush_due():  # at once, or the end of a short burst would be left behind
                self._begin_tail()
                continue
            else:
                break
            self._written += count
            self._timetable.add_samples(count)
        if amounts:
            timed = self._timetable.timed
            due_at = time.monotonic() + self._timetable.ahead_s() if timed else 0
            held = 0 if timed or self._flushed else self._radio.tail
            self._drain.offer(self._written + self._padding + held, due_at, amounts)
        self.consume(0, self._read - read)
        return self._written - written

    def _pass(self, samples: NDArray[Any], target: NDArray[Any], amounts: Counter[str]) -> int:
        """Pass samples up to the next tag or end of a burst, and return their count."""
        here = {
            str(tag.key): tag.value for tag in self.get_tags_in_range(0, self._read, self._read + 1)
        }
        if str(TIME) in here and not self._bursts and not self._switch_to_bursts():
            return 0
        if self._len_tag_key in here:
            self._begin_burst(here)
        left = (self._burst_end or 0) - self._read
        if self._bursts and left <= 0:
            raise self._bad_tags()
        count = min(left, len(samples)) if left > 0 else len(samples)
        tags = self.get_tags_in_range(0, self._read, self._read + count)
        count = min(
            (tag.offset - self._read for tag in tags if tag.offset > self._read), default=count
        )
        self._radio.counts["clipped_samples"] += saturate(samples[:count], target[:count])
        self._radio.counts["samples"] += count
        amounts["samples"] += count
        self._read += count
        self._flushed, self._gather_until = False, None
        if count == left:
            amounts.update(packets=1, bytes=self._burst_bytes)
            self._padding = BURST_PADDING if self._bursts else 0
        return count

    def _switch_to_bursts(self) -> bool:
        """Say whether the continuous stream has ended, and if not then begin to end it."""
        if not self._len_tag_key:
            raise InputError("a plain stream cannot obey tx_time tags: give a length tag key")
        if not self._flushed:
            self._begin_tail()
            return False
        self._bursts = True
        return True

    def _begin_burst(self, tags: dict[str, Any]) -> None:
        value, fields = tags[self._len_tag_key], tags.get(str(BURST), pmt.PMT_NIL)
        length = pmt.to_long(value) if pmt.is_integer(value) else 0
        if self._bursts:
            if self._read < (self._burst_end or 0) or length < 1:
                raise self._bad_tags()
            tagged_ns = time_from_pmt(tags[str(TIME)]) if str(TIME) in tags else None
            self.add_item_tag(0, self._written, PACKET_LEN, pmt.from_long(length + BURST_PADDING))
            self._radio.unreported_bursts += bool(self._radio.events_port)
            if (
                time_ns := self._timetable.add_burst(length + BURST_PADDING, tagged_ns)
            ) is not None:
                self.add_item_tag(0, self._written, TIME, time_to_pmt(time_ns))
        size = pmt.dict_ref(fields, BYTES, pmt.PMT_NIL) if pmt.is_dict(fields) else pmt.PMT_NIL
        self._burst_bytes = pmt.to_long(size) if pmt.is_integer(size) else 0
        self._burst_end = self._read + length

    def _bad_tags(self) -> InputError:
        return InputError(
            f"bursts need a {self._len_tag_key!r} tag with its length on the first sample of each, "
            "and no samples between them; to send a plain stream, leave the length tag key empty"
        )

    def _begin_tail(self) -> None:
        self._flushed = True
        cut_off = max((self._burst_end or 0) - self._read, 0) if self._bursts else 0
        cut_off += BURST_PADDING if cut_off else 0
        tail = 0 if self._timetable.timed else self._radio.tail  # with a clock, none is held
        self._padding = cut_off + tail
        if tail and self._bursts:
            self.add_item_tag(0, self._written + cut_off, PACKET_LEN, pmt.from_long(tail))
        elif tail:
            self.add_item_tag(0, self._written + tail - 1, END_OF_BURST, pmt.PMT_T)

    def _ended(self) -> bool:
        return self._input_ends_after(0)

    def _keyed_for_nothing(self) -> bool:
        """Whether the line waits only for the last samples to leave."""
        return self._ptt is not None and self._ptt.keyed and self._flushed

    def _between_bursts(self) -> bool:
        return self._burst_end == self._read

    def _flush_due(self) -> bool:
        """Whether the device is about to run dry with the end of a burst still in its buffer."""
        held_s = self._radio.tail / self._rate_hz
        waiting = not self._flushed and self._between_bursts()
        return waiting and self._timetable.ahead_s() < held_s + MARGIN_S

    def _has_left(self) -> bool:
        """Whether the device has sent everything, by the clock. Some drivers make up their word."""
        radio = self._radio
        with radio.failures():
            # A stream that has ended has nothing left to report, and a HackRF would print its U.
            asked = self._bursts or not radio.paced
            acknowledged = asked and radio.acknowledged(idle=not self._bursts)
        if not self._written or (acknowledged and not radio.paced):
            return True
        timetable = self._timetable
        if self._sent_at is None and (
            timetable.all_sent() if timetable.timed else self._drain.empty()
        ):
            self._sent_at = time.monotonic()
        wait_s = REPORTS_S if self._radio.unreported_bursts > 0 else LINGER_S
        return self._sent_at is not None and time.monotonic() > self._sent_at + wait_s

    def _follow_sink(self) -> bool:
        """Note what the sink has taken, and say whether it has stalled."""
        taken = self._sink.nitems_read(0)
        if taken != self._taken or taken == self._written:
            self._taken = taken
            self._stall.reset()
        self._drain.follow(taken)
        in_one_call_s = (self._queue_len + self._radio.tail) / self._rate_hz
        return self._stall.expired(self._timetable.longest_wait_s + in_one_call_s)
