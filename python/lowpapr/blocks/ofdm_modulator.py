"""The last of the step blocks."""

from typing import Any

import numpy as np
import pmt
import scipy.fft

from ..codes.base import Words
from ..errors import InputError
from ..measure.pmepr import decibels, pmepr
from ..phy.burst import burst_format
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB, Modulator
from ..profile.loader import load_plan
from ..runtime.code_check import CodeCheck
from ..runtime.frames import Frame, FrameBlock
from ..runtime.mapping import vector
from ..runtime.messages import CODE, HEADER, read_header
from ._burst_output import BurstOutput

_ONE_PROFILE = "the chain's blocks must share one profile and code"
# The true peak is then at most 0.5% in amplitude above the grid's, which the modulator's margin
# of 1.5% covers.
_OVERSAMPLE = 16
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
        self._check_code = CodeCheck(plan.code)
        self.set_backoff_db(backoff_db)
        self.set_gap(gap)
        self.set_lead_in(lead_in)

    def set_backoff_db(self, backoff_db: float) -> None:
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
        symbols = np.concatenate([frame.items for frame in frames])
        self._check_symbols(symbols)
        headers = [pmt.dict_delete(frame.tags[str(HEADER)], CODE) for frame in frames]
        modulator, backoff_db = self._modulator
        labels = [read_header(header) for header in headers]
        bursts = modulator.bursts(labels, np.fft.ifftshift(symbols, axes=1))
        self._put_bursts(headers, bursts, self._format.plan, backoff_db)

    def _check_symbols(self, symbols: Words) -> None:
        plan = self._format.plan
        used = self._format.subcarriers.carriers + plan.fft_len // 2
        if not np.isfinite(symbols).all():
            raise InputError("a symbol is infinite or NaN")
        if np.delete(symbols, used, axis=1).any():
            raise InputError(
                f"a symbol has power outside the profile's subcarriers: {_ONE_PROFILE}"
            )
        if plan.peak_db is not None:
            return  # the limiter holds the peak, whatever it is given
        span = used.max() + 1 - used.min()
        band = np.zeros((len(symbols), scipy.fft.next_fast_len(span)), np.complex64)
        band[:, :span] = symbols[:, used.min() : used.max() + 1]
        peak = pmepr(band, _OVERSAMPLE, mean_power=len(used)).max()
        if not peak <= plan.pmepr_bound * (1 + _ROUNDING):
            raise InputError(
                f"a symbol's peak is {decibels(peak / plan.pmepr_bound):.2f} dB above the "
                f"profile's bound, so it was not sent: {_ONE_PROFILE}, with no gain between them"
            )
