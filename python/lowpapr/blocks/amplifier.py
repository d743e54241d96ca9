"""A power amplifier's distortion."""

import numpy as np

from ..amplifiers.loader import load_amplifier
from ..channel.amplifier import Amplifier
from ..dsp import Samples
from ..errors import check_number
from ..files import Name
from .base.lookahead import LookaheadBlock


class amplifier(LookaheadBlock):
    """Applies a gain, and then an amplifier whose output saturates at amplitude 1.

    Args:
        model: ``soft-limiter``, ``rapp`` or ``saleh``; the measured ``gan`` or ``cmos``; or the
            file of a learnt model or of a data sheet's table.
        gain_db: From −100 to 100. The first three models have no gain of their own. A learnt one
            takes, at 0 dB, the samples that the transmitter took when it was learnt.
        smoothness: Rapp's p, from 0.5 to 100. The higher, the sharper the knee.
        sample_rate_hz: Of the input, for a learnt model with memory; 0 is the model's own.
    """

    def __init__(
        self,
        model: Name = "rapp",
        gain_db: float = 0.0,
        smoothness: float = 3.0,
        sample_rate_hz: float = 0,
    ) -> None:
        self._model = load_amplifier(model, smoothness)
        if check_number("sample_rate_hz", sample_rate_hz, 0, 1e12):
            self._model = self._model.at_rate(sample_rate_hz)
        self.set_gain_db(gain_db)
        reach = (0, 0) if isinstance(self._model, Amplifier) else self._model.branches.reach
        super().__init__("amplifier", reach, "packet_len")

    def set_smoothness(self, smoothness: float) -> None:
        """Change Rapp's p, also while the flowgraph runs. The other models ignore it."""
        if isinstance(self._model, Amplifier):
            self._model = Amplifier(self._model.model, smoothness)

    def set_gain_db(self, gain_db: float) -> None:
        """Change the drive, also while the flowgraph runs."""
        self._gain = np.float32(10 ** (check_number("gain_db", gain_db, -100, 100) / 20))

    def _map(self, samples: Samples) -> Samples:
        if isinstance(self._model, Amplifier):
            return self._model(samples * self._gain)
        return self._model.branches.inner(samples[None] * self._gain)[0]
