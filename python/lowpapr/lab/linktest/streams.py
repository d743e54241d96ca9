"""The blocks that join a link test to a flowgraph."""

import math

import numpy as np
import pmt

from ...runtime.block import WORK_DONE, Block, Buffers
from ...runtime.messages import PACKET_LEN
from ...runtime.outbox import Outbox
from ...runtime.ports import enlarge_output
from ...runtime.tags import RATE
from ...spectrum.tuning import Tuning
from .listener import Listener
from .sender import Sender

_MOST_AT_ONCE = 1 << 17
# Preparing a profile can take a second, during which a radio's samples must wait.
_RADIO_BACKLOG = 1 << 21


class StepSource(Block):
    """Plays a test. Each step is tagged as one burst, so that a radio keeps its timing."""

    def __init__(self, sender: Sender) -> None:
        super().__init__("linktest", None, [np.complex64])
        self._pieces, self._outbox = sender.pieces(), Outbox(self)
        enlarge_output(self, np.complex64)

    @property
    def samples_sent(self) -> int:
        return self._outbox.written

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        while len(self._outbox) < len(outputs[0]) and (piece := next(self._pieces, None)):
            tags = [(PACKET_LEN, pmt.from_long(piece.step_len))] if piece.step_len else []
            self._outbox.put(piece.samples, tags)
        return self._outbox.drain(outputs[0]) if self._outbox else WORK_DONE


class StepSink(Block):
    """Gives a listener the signal on input 0, and in step with it the radio's samples on input 1.

    Args:
        live: Whether they come from a radio, which loses what is not taken in time.
    """

    def __init__(self, listener: Listener, tuning: Tuning, live: bool) -> None:
        super().__init__("linktest", [np.complex64, np.complex64], None)
        self._listener, self._ratio, self._live = listener, tuning.ratio, live
        self._enlarge_input(_RADIO_BACKLOG if live else _MOST_AT_ONCE)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """The signal is made from the radio's samples, so those are there whenever it is."""
        return [super().forecast(noutput_items, ninputs)[0], 0]

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        signal = inputs[0][: math.ceil(_MOST_AT_ONCE / self._ratio)]
        due = math.ceil((self.nitems_read(0) + len(signal)) * self._ratio) - self.nitems_read(1)
        radio = inputs[1][:due]
        hurry = self._live and len(inputs[1]) > _RADIO_BACKLOG // 4
        # A radio tags its first sample, and the first after each overrun.
        if tags := self.get_tags_in_window(1, 0, len(radio), RATE):
            count = min(tag.offset for tag in tags) + 1 - self.nitems_read(1)
            signal, radio = signal[: math.ceil(count / self._ratio)], radio[:count]
        self._listener.push(signal, radio, hurry)
        if tags:
            self._listener.note_overrun()
        self.consume(0, len(signal))
        self.consume(1, len(radio))
        return WORK_DONE if self._listener.ended else 0
