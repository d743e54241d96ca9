"""Walsh-Hadamard spreading."""

from .base.spreading import WalshHadamardBlock


class wh_spreader(WalshHadamardBlock):
    """Spreads item k of each complex vector by Walsh-Hadamard sequence k, and adds them up.

    Args:
        length: The spreading factor and the length of the vectors; a power of two.
    """

    def __init__(self, length: int) -> None:
        super().__init__("wh_spreader", length)
