"""Reed-Muller decoding of despread vectors."""

import numpy as np

from ..codes.base import Code
from ..codes.spreading import wh_spread
from ..runtime.ports import vector
from .base.mapping import MappingBlock
from .base.spreading import checked_spread_code


class reed_muller_decoder(MappingBlock):
    """Gives the bits, one in each byte, of the codeword nearest to each despread vector.

    Args:
        code: The code of the `reed_muller_encoder`.
    """

    def __init__(self, code: Code) -> None:
        # Spreading keeps distances, so the nearest spread word is that of the nearest codeword.
        super().__init__(
            "reed_muller_decoder",
            lambda soft: code.decode(wh_spread(soft)),
            vector(checked_spread_code(code).length),
            np.uint8,
            give=code.bits,
            code=code,
        )
