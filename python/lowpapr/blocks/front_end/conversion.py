"""The blocks between a signal's samples and a radio's.

GNU Radio's resampler cannot serve for bursts: it keeps the end of one until the next comes, and
leaves length tags at their old values.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
import pmt
from gnuradio import gr

from ...dsp import Samples
from ...errors import warn
from ...phy.conversion import Downconverter, Upconverter
from ...quantities import format_hz
from ...runtime.block import WORK_DONE, Block, Buffers
from ...runtime.messages import BURST, SAMPLES
from ...runtime.outbox import Outbox
from ...runtime.ports import enlarge_output
from ...runtime.tags import (
    PROFILE,
    RATE,
    TIME,
    plan_from_pmt,
    plan_to_pmt,
    time_from_pmt,
    time_to_pmt,
)
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning

_NOTICEABLE_GAIN = 0.99  # 0.1 dB
_PIECE = 1 << 17  # of the radio's samples in one call, enough to spread the cost of the call


def to_radio(plan: Plan, tuning: Tuning, len_tag_key: str = "packet_len") -> list[Any]:
    """The blocks, if any, to connect in a row."""
    return [ToRadio(plan, tuning, len_tag_key)] if _converts(tuning) else []


def from_radio(plan: Plan, tuning: Tuning) -> list[Any]:
    """The blocks, if any, to connect in a row."""
    return [FromRadio(Downconverter(plan, tuning), tuning)] if _converts(tuning) else []


def _converts(tuning: Tuning) -> bool:
    return tuning.ratio != 1 or bool(tuning.shift_hz) or tuning.swap_iq


class Converter(Protocol):
    def push(self, samples: Samples) -> Samples: ...
    def flush(self) -> Samples: ...


class ConvertingBlock(Block):
    """Hands its input to `_convert`, and flushes `_converter` when the stream ends."""

    _watches_upstream = True
    _converter: Converter

    def __init__(self, name: str, most_in: int) -> None:
        super().__init__(name, [np.complex64], [np.complex64])
        self._outbox, self._most_in, self._flushed = Outbox(self), most_in, True
        self._enlarge_input(most_in)
        enlarge_output(self, np.complex64, 2 * _PIECE * gr.sizeof_gr_complex)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_blkd_input_timer_value(10)  # in ms: how often `_needs` is asked while idle

    def _convert(self, samples: Samples) -> None:
        """Put the output for the first samples of the input in the outbox."""
        raise NotImplementedError

    def _needs(self) -> int:
        return 0 if self._outbox or self._input_ends_after(0) else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox and len(samples := inputs[0][: self._most_in]):
            self._convert(samples.copy())  # the outbox may keep it after it is consumed
            self.consume(0, len(samples))
        elif not self._outbox and self._input_ends_after(0):
            if self._flushed:
                return WORK_DONE
            self._flush()
        return self._outbox.drain(outputs[0])

    def _push(self, samples: Samples, tags: Any = ()) -> None:
        self._outbox.put(self._converter.push(samples), tags)
        self._flushed = False

    def _flush(self) -> None:
        if not self._flushed:
            self._outbox.put(self._converter.flush())
        self._flushed = True


class ToRadio(ConvertingBlock):
    """Converts each burst whole. It grows by the filter's length, and its tags say so.

    Args:
        check: Called with the plan of bursts that were made for another, before they pass. It
            refuses those that cannot be sent with this tuning.
    """

    _converter: Upconverter

    def __init__(
        self,
        plan: Plan,
        tuning: Tuning,
        len_tag_key: str,
        check: Callable[[Plan], None] = lambda plan: None,
    ) -> None:
        super().__init__("radio_sink", math.ceil(_PIECE / tuning.ratio))
        self._tuning, self._check = tuning, check
        self._length_key = pmt.intern(len_tag_key)
        self._left = 0  # of the present burst
        self._use(plan)

    def _on_restart(self) -> None:
        self._converter.flush()
        self._outbox, self._left, self._flushed = Outbox(self), 0, True

    def _use(self, plan: Plan) -> None:
        tuning = self._tuning
        self._profile, self._converter = plan_to_pmt(plan), Upconverter(plan, tuning)
        if (gain := self._converter.gain) < _NOTICEABLE_GAIN:
            enough_hz = tuning.signal_rate_hz + 2 * abs(tuning.shift_hz)
            warn(
                f"the level is lowered by {-20 * math.log10(gain):.1f} dB to keep the peak bound "
                f"with this shift; a radio rate of {format_hz(enough_hz)} avoids that"
            )

    def _convert(self, samples: Samples) -> None:
        first = self.nitems_read(0)
        tags: dict[int, list[tuple[Any, Any]]] = {0: []}
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            tags.setdefault(tag.offset - first, []).append((tag.key, tag.value))
        for start, end in pairwise([*sorted(tags), len(samples)]):
            self._note(tags[start])
            cut = min(start + self._left, end) if self._left else end
            self._push(samples[start:cut], [self._moved(*tag) for tag in tags[start]])
            if self._left:
                self._left -= cut - start
                if not self._left:
                    self._flush()
            if cut < end:
                self._push(samples[cut:end])

    def _note(self, tags: list[tuple[Any, Any]]) -> None:
        """Begin a burst, or take up another profile, if these tags say so."""
        for key, value in tags:
            if self._is_length(key, value):
                self._flush()
                self._left = pmt.to_long(value)
            elif pmt.eq(key, PROFILE) and not pmt.eq(value, self._profile):
                self._check(plan := plan_from_pmt(value))
                self._flush()
                self._use(plan)
                self._profile = value

    def _moved(self, key: Any, value: Any) -> tuple[Any, Any]:
        """A tag as it must read after the resampler."""
        resampler = self._converter.resampler
        if not resampler.span:
            return key, value
        if self._is_length(key, value):
            value = pmt.from_long(resampler.output_len(pmt.to_long(value)))
        elif pmt.eq(key, TIME):
            delay_ns = round(resampler.span / 2 / self._tuning.signal_rate_hz * 1e9)
            value = time_to_pmt(max(time_from_pmt(value) - delay_ns, 0))
        elif pmt.eq(key, BURST) and pmt.is_dict(value):
            length = pmt.dict_ref(value, SAMPLES, pmt.PMT_NIL)
            value = pmt.dict_add(value, SAMPLES, self._moved(self._length_key, length)[1])
        return key, value

    def _is_length(self, key: Any, value: Any) -> bool:
        return pmt.eq(key, self._length_key) and pmt.is_integer(value) and pmt.to_long(value) > 0


class FromRadio(ConvertingBlock):
    """Converts a stream. Tags keep their time, and ``rx_rate`` becomes the signal's."""

    def __init__(self, converter: Converter, tuning: Tuning) -> None:
        super().__init__("radio_source", _PIECE)
        self._converter, self._ratio = converter, tuning.ratio
        self._rate = pmt.from_double(tuning.signal_rate_hz)
        self._taken = 0  # like the outbox's count, and unlike GNU Radio's, it outlasts a restart

    def _convert(self, samples: Samples) -> None:
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            place = math.ceil((self._taken + tag.offset - self.nitems_read(0)) / self._ratio)
            offset = place - self._outbox.written + self.nitems_written(0)
            self.add_item_tag(
                0, offset, tag.key, self._rate if pmt.eq(tag.key, RATE) else tag.value
            )
        self._taken += len(samples)
        self._push(samples)
