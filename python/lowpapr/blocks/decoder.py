"""Received words to bits."""

import numpy as np

from ..codes.base import Code
from ..runtime.mapping import MappingBlock, checked_code, vector


class decoder(MappingBlock):
    """Gives ``code.bits`` bits, one in each byte, for each vector of ``code.length`` chips.

    With `channel_input`, a second input takes the complex gain of each chip.
    """

    def __init__(self, code: Code, channel_input: bool = False) -> None:
        chips = vector(checked_code(code).length)
        inputs = 2 if channel_input else 1
        super().__init__("decoder", code.decode, chips, np.uint8, give=code.bits, inputs=inputs)
