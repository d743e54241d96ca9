"""A power amplifier's distortion."""

import numbers
from types import SimpleNamespace

import numpy as np

from ..channel.amplifier import Amplifier
from ..errors import InputError
from ..runtime.mapping import MappingBlock


class amplifier(MappingBlock):
    """Applies a gain, and then an amplifier whose output saturates at amplitude 1.

    Args:
        model: ``soft-limiter``, ``rapp`` or ``saleh``.
        gain_db: The gain for small signals, from −100 to 100.
        smoothness: Rapp's p, from 0.5 to 100. The higher, the sharper the knee.
    """

    def __init__(self, model: str = "rapp", gain_db: float = 0.0, smoothness: float = 3.0) -> None:
        self._stage = stage = SimpleNamespace(amplify=Amplifier(model, smoothness))
        self._model = model
        self.set_gain_db(gain_db)
        super().__init__(
            "amplifier", lambda x: stage.amplify(x * stage.gain), np.complex64, np.complex64
        )

    def set_smoothness(self, smoothness: float) -> None:
        self._stage.amplify = Amplifier(self._model, smoothness)

    def set_gain_db(self, gain_db: float) -> None:
        if not (isinstance(gain_db, numbers.Real) and -100 <= gain_db <= 100):
            raise InputError(f"gain_db must be from -100 to 100, not {gain_db!r}")
        self._stage.gain = np.float32(10 ** (gain_db / 20))
