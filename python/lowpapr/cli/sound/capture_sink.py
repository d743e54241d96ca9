"""A sink that keeps the sounding signal, to be measured afterwards."""

import numpy as np

from ...measure.sounding.snapshots import Capture
from ...runtime.block import Block, Buffers

_AT_ONCE = 1 << 18


class CaptureSink(Block):
    def __init__(self, capture: Capture) -> None:
        super().__init__("sound", [np.complex64], None)
        self._capture = capture
        self._enlarge_input(_AT_ONCE)

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        self._capture.push(inputs[0])
        self.consume(0, len(inputs[0]))
        return 0
