"""What the blocks for Reed-Muller coding and Walsh-Hadamard spreading share."""

from ...codes.spreading import SpreadCode, check_spreading_factor, wh_spread
from ...errors import InputError, check_integer
from ...runtime.ports import vector
from .mapping import MappingBlock

MAX_LENGTH = 4096


class WalshHadamardBlock(MappingBlock):
    """The transform that both spreads and despreads."""

    def __init__(self, name: str, length: int) -> None:
        check_spreading_factor(check_integer("length", length, 2, MAX_LENGTH))
        super().__init__(name, wh_spread, vector(length), vector(length))


def checked_spread_code(code: object) -> SpreadCode:
    if not isinstance(code, SpreadCode):
        raise InputError(
            f"code must be of the family reed-muller, generalised-b2 or spread-golay, not {code!r}"
        )
    return code
