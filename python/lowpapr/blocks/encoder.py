"""Bits to low-peak codewords."""

import numpy as np

from ..codes.base import Code
from ..runtime.ports import vector
from .base.mapping import MappingBlock, checked_code


class encoder(MappingBlock):
    """Takes ``code.bits`` bits, one in each byte, for each vector of ``code.length`` chips.

    A tagged packet is padded with zeros to a whole number of codewords.
    """

    def __init__(self, code: Code) -> None:
        length = checked_code(code).length
        super().__init__(
            "encoder", code.encode, np.uint8, vector(length), take=code.bits, code=code
        )
