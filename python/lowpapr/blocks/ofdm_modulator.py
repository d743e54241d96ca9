"""The last of the step blocks."""

from typing import Any

import numpy as np
import pmt

from ..codes.base import Words
from ..dsp import decibels
from ..errors import InputError
from ..phy.burst import burst_format
from ..phy.tx.levels import levels_of
from ..phy.tx.limiter import Limiter
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB, Modulator
from ..profile.loader import load_plan
from ..runtime.code_check import CodeCheck
from ..runtime.messages import CODE, HEADER, read_header
from ..runtime.ports import vector
from .base.burst_output import BurstOutput
from .base.frames import Frame, FrameBlock

_ONE_PROFILE = "the chain's blocks must share one profile and code"
_ROUNDING = 1e-4


class ofdm_modulator(BurstOutput, FrameBlock):
    """Vectors of subcarriers in, bursts out, with preamble, header, pilots and peak limiter.

    A symbol that would pass the profile's peak bound, or that has power on other subcarriers than
    the profile's, is an error and is not sent. Arguments and setters are `transmitter`'s.
    """

    def __init__(
        self,
        profile: Any = "default",
        gap: int = 0,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        lead_in: int = 0,
    ) -> None:
        plan = load_plan(profile)
        super().__init__("ofdm_modulator", vector(plan.fft_len), [np.complex64])
        self._format = burst_format(plan)
        carriers = self._format.subcarriers.carriers
        self._unused = np.delete(np.arange(plan.fft_len), carriers + plan.fft_len // 2)
        # The true peak is under 0.9% in amplitude above that on the limiter's grid, which the
        # modulator's margin covers.
        self._meter = Limiter(carriers)
        # A peak that the code keeps by itself leaves the limiter off.
        self._limited = plan.peak_db is not None and levels_of(plan).limits(plan.peak_db)
        self._check_code = CodeCheck(plan.code)
        self.set_backoff_db(backoff_db)
        self.set_gap(gap)
        self.set_lead_in(lead_in)

    def set_backoff_db(self, backoff_db: float) -> None:
        """Change how far the peak stays below full scale, from the next burst."""
        self._modulator = (Modulator(self._format, backoff_db), backoff_db)

    def _length(self, tags: dict[str, Any]) -> int:
        length = super()._length(tags)
        if (header := tags.get(str(HEADER))) is None:
            raise InputError("a frame has no 'header' tag: the chain must begin with the Framer")
        self._check_code(header)
        if length != (due := self._format.payload_symbols(read_header(header))):
            hint = ", and include the FEC Encoder" if self._format.plan.fec else ""
            raise InputError(
                f"a frame has {length} symbols where the profile needs {due}: {_ONE_PROFILE}{hint}"
            )
        return length

    def _emit(self, frames: list[Frame]) -> None:
        chips = self._checked_chips(np.concatenate([frame.items for frame in frames]))
        headers = [pmt.dict_delete(frame.tags[str(HEADER)], CODE) for frame in frames]
        modulator, backoff_db = self._modulator
        labels = [read_header(header) for header in headers]
        bursts = modulator.bursts(labels, chips)
        self._put_bursts(labels, headers, bursts, self._format.plan, backoff_db)

    def _checked_chips(self, symbols: Words) -> Words:
        plan = self._format.plan
        chips = symbols.take(self._format.subcarriers.carriers + plan.fft_len // 2, axis=1)
        parts = symbols.view(np.float32)
        largest = np.maximum(-parts.min(), parts.max())
        if not np.isfinite(largest):
            raise InputError("a symbol is infinite or NaN")
        if symbols.take(self._unused, axis=1).view(np.float32).any():
            raise InputError(
                f"a symbol has power outside the profile's subcarriers: {_ONE_PROFILE}"
            )
        if self._limited:
            return chips  # the limiter holds the peak, whatever it is given
        # Scaled, so that the transforms cannot overflow.
        scale = max(float(largest), 1.0)
        peak = (
            float(self._meter.peaks(chips * np.float32(1 / scale)).max())
            * scale**2
            / chips.shape[1]
        )
        if not peak <= plan.pmepr_bound * (1 + _ROUNDING):
            raise InputError(
                f"a symbol's peak is {decibels(peak / plan.pmepr_bound):.2f} dB above the "
                f"profile's bound, so it was not sent: {_ONE_PROFILE}, with no gain between them"
            )
        return chips
