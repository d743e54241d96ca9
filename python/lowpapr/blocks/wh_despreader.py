"""The inverse of Walsh-Hadamard spreading."""

from .base.spreading import WalshHadamardBlock


class wh_despreader(WalshHadamardBlock):
    """Correlates each complex vector with every Walsh-Hadamard sequence, undoing `wh_spreader`.

    Args:
        length: The spreading factor and the length of the vectors; a power of two.
    """

    def __init__(self, length: int) -> None:
        super().__init__("wh_despreader", length)
