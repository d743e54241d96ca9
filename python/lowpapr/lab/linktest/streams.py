"""The blocks that join a link test to a flowgraph."""

import math

import numpy as np
import pmt

from ...runtime.block import WORK_DONE, Block, Buffers
from ...runtime.mapping import enlarge_output
from ...runtime.outbox import Outbox
from ...runtime.tags import LENGTH
from ...spectrum.tuning import Tuning
from .listener import Listener
from .sender import Sender

_MOST_AT_ONCE = 1 << 17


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
            tags = [(LENGTH, pmt.from_long(piece.step_len))] if piece.step_len else []
            self._outbox.put(piece.samples, tags)
        return self._outbox.drain(outputs[0]) if self._outbox else WORK_DONE


class StepSink(Block):
    """Gives a listener the signal on input 0, and in step with it the radio's samples on input 1.

    Args:
        backlog: The samples that each input should hold while a new profile is being prepared.
    """

    def __init__(self, listener: Listener, tuning: Tuning, backlog: int) -> None:
        super().__init__("linktest", [np.complex64, np.complex64], None)
        self._listener, self._ratio = listener, tuning.ratio
        self._enlarge_input(backlog)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """The signal is made from the radio's samples, so those are there whenever it is."""
        return [super().forecast(noutput_items, ninputs)[0], 0]

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        signal = inputs[0][: math.ceil(_MOST_AT_ONCE / self._ratio)]
        due = math.ceil((self.nitems_read(0) + len(signal)) * self._ratio) - self.nitems_read(1)
        radio = inputs[1][:due]
        self._listener.push(signal, radio)
        self.consume(0, len(signal))
        self.consume(1, len(radio))
        return WORK_DONE if self._listener.ended else 0
