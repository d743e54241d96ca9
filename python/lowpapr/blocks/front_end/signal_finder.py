"""The block that takes the place of `from_radio` when the shift is to be searched for."""

import sys

from ...dsp import Samples
from ...phy.search import ShiftSearch
from ...quantities import format_hz
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning
from .conversion import FromRadio


class SignalFinder(FromRadio):
    """Searches a radio's samples for the plan's signal, and says on standard error where it is.

    Attributes:
        search: Its `found_hz` is the result.
        tuned_hz: The radio's centre, or 0 if that is unknown.
    """

    def __init__(self, plan: Plan, tuning: Tuning, tuned_hz: float = 0) -> None:
        self.search, self.tuned_hz = ShiftSearch(plan, tuning), tuned_hz
        super().__init__(self.search, tuning)
        self._told_hz: float | None = None

    def _convert(self, samples: Samples) -> None:
        super()._convert(samples)
        self._tell()

    def _on_stop(self) -> None:
        self._tell()

    def _tell(self) -> None:
        if (found_hz := self.search.found_hz) is not None and found_hz != self._told_hz:
            self._told_hz, shift_hz = found_hz, round(found_hz, -1)
            where = f", which is {format_hz(self.tuned_hz + shift_hz)}" if self.tuned_hz else ""
            print(
                f"lowpapr: found the signal at a shift of {format_hz(shift_hz)}{where}",
                file=sys.stderr,
            )
