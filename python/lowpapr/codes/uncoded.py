"""Ordinary OFDM."""

from ..errors import check_choice, check_integer
from .qam import QamCode


class Uncoded(QamCode):
    """Every chip is a Gray-coded PSK or square QAM point of its own, so all may add in phase.

    Args:
        m: A codeword has 2**m chips; 2 to 10.
        order: 2, 4 or 8 for PSK; 16, 64 or 256 for QAM.
        length: Chips in a word, 4 to 8192, in place of `m`. They may lie on any subcarriers.

    >>> Uncoded(m=2, order=2).encode([0, 1, 1, 0]).real.astype(int).tolist()
    [1, -1, -1, 1]
    """

    family = "uncoded"

    def __init__(self, m: int = 6, order: int = 4, length: int | None = None) -> None:
        order = check_choice("order", order, (2, 4, 8, 16, 64, 256))
        if length is None:
            m = check_integer("m", m, 2, 10)
            super().__init__(order, 2**m, spread=False)
            self.parameters = {"m": m, "order": order}
            self.radices = (2,) * m
        else:
            super().__init__(order, length, spread=False)
            self.parameters = {"order": order, "length": self.length}
