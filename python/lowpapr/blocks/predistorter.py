"""The predistorter, for any signal."""

import numpy as np

from ..amplifiers.branches import Branch, Branches
from ..amplifiers.loader import load_measured
from ..amplifiers.predistorter import predistorter_of
from ..amplifiers.transmission import check_rate, doubts
from ..dsp import Samples
from ..errors import check_number
from ..files import Name
from .base.lookahead import LookaheadBlock


class predistorter(LookaheadBlock):
    """Distorts a signal so that an amplifier gives it back undistorted.

    An input of amplitude 1 asks for the amplifier's highest output, and more is clipped. The output
    never passes full scale, nor the highest input that was measured. It has no delay.

    Args:
        model: The file of a learnt model or of a data sheet's table, or ``gan`` or ``cmos``.
        backoff_db: Lowers the input first; from −100 to 100.
        sample_rate_hz: Of the input; 0 is the model's own. The signal must lie in the band of the
            one that was measured, and the rate must be at least three times that band's width.
        frequency_hz: The radio's. If it is given and differs from the model's, the block warns.
        radio_gain_db: The radio's gain, which is checked likewise.
        enabled: If not, the signal is only scaled, so that a weak one leaves at the same power.
        len_tag_key: The tag that gives a burst's length. A burst's end is passed on at once.
    """

    def __init__(
        self,
        model: Name = "gan",
        backoff_db: float = 0.0,
        sample_rate_hz: float = 0,
        frequency_hz: float | None = None,
        radio_gain_db: float | None = None,
        enabled: bool = True,
        len_tag_key: str = "packet_len",
    ) -> None:
        amplifier = load_measured(model)
        width_hz = amplifier.bandwidth * (amplifier.sample_rate_hz or 0)
        if check_number("sample_rate_hz", sample_rate_hz, 0, 1e12):
            check_rate(sample_rate_hz, width_hz)
            amplifier = amplifier.at_rate(sample_rate_hz)
        self._system = predistorter_of(amplifier)
        limit = self._system.highest_output
        self._bypass = Branches(
            (Branch(0, 0, (1 / amplifier.gain,)),), limit * amplifier.gain, limit
        )
        self.set_backoff_db(backoff_db)
        self.set_enabled(enabled)
        super().__init__("predistorter", self._system.reach, len_tag_key)
        for doubt in doubts(amplifier, width_hz, frequency_hz, radio_gain_db):
            self._warn(doubt)

    def set_backoff_db(self, backoff_db: float) -> None:
        """Change how far the input is lowered, also while the flowgraph runs."""
        self._gain = np.float32(10 ** (-check_number("backoff_db", backoff_db, -100, 100) / 20))

    def set_enabled(self, enabled: bool) -> None:
        """Switch between predistorting and only scaling, also while the flowgraph runs."""
        self._enabled = bool(enabled)

    def _map(self, samples: Samples) -> Samples:
        rows = samples[None] * self._gain
        if self._enabled:
            return self._system.inner(rows)[0]
        return self._bypass.inner(rows[:, self._before : len(samples) - self._after])[0]
