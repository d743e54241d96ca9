"""Reed-Muller encoding, without the spreading."""

import numpy as np

from ..codes.base import Code
from ..runtime.ports import vector
from .base.mapping import MappingBlock
from .base.spreading import checked_spread_code


class reed_muller_encoder(MappingBlock):
    """Takes ``code.bits`` bits, one in each byte, for each complex vector of ±1.

    Followed by `wh_spreader` it does what `encoder` does. Only then is the peak bounded.

    Args:
        code: A code of the family ``reed-muller``, ``generalised-b2`` or ``spread-golay``.
    """

    def __init__(self, code: Code) -> None:
        encode = checked_spread_code(code).codewords
        super().__init__(
            "reed_muller_encoder", encode, np.uint8, vector(code.length), code.bits, code=code
        )
