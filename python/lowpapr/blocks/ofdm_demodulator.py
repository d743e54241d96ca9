"""The first of the receive steps."""

from typing import Any

import numpy as np
import pmt

from ..codes.base import Words
from ..phy.burst import burst_format
from ..phy.frame.modes import mode_of
from ..phy.reports import BurstReport
from ..profile.loader import load_plan
from ..runtime.block import Buffers
from ..runtime.code_check import code_name
from ..runtime.messages import (
    BODY_BITS,
    CODE,
    HEADER,
    PACKET_LEN,
    header_dict,
    measurement_dict,
)
from ..runtime.outbox import Outbox
from ..runtime.ports import enlarge_output, vector
from .base.sample_input import DemodulatingBlock

# Keeps a subcarrier with no signal at all from being divided by zero.
_LEAST_WEIGHT = np.float32(1e-20)


class ofdm_demodulator(DemodulatingBlock):
    """Finds bursts, decodes their headers, and gives their payloads' subcarriers.

    It is `receiver` up to the payload's decoder, and has the same ports ``symbols``, ``channel``
    and ``status``. Each output vector is one symbol without pilots, with DC in the middle. A
    frame's first has the tags ``packet_len`` and ``header``. Bursts of another mode than the
    profile's are skipped.

    Args:
        channel_output: With False, the subcarriers are equalised to the encoder's scale. With
            True, they are h·x + n with noise of power 1, and a second output gives each gain h.
    """

    def __init__(self, profile: Any = "default", channel_output: bool = False) -> None:
        plan = load_plan(profile)
        symbol = vector(plan.fft_len)
        super().__init__("ofdm_demodulator", [symbol] * (1 + channel_output), plan)
        self._channel_output = channel_output
        self._subcarriers = burst_format(plan).subcarriers
        self._code = pmt.intern(code_name(plan.code))
        self._frames = self._skipped = 0
        for port in range(1 + channel_output):
            enlarge_output(self, symbol, port=port)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok``, ``frames`` given, and ``skipped``."""
        return self._found() | {"frames": self._frames, "skipped": self._skipped}

    def _listen(self) -> None:
        super()._listen()
        self._outbox, self._gains = Outbox(self), Outbox(self)

    def _take(self, report: BurstReport) -> None:
        if report.mode == mode_of(self._plan):
            self._put(report)
        elif report.mode:
            self._skipped += 1
            if self._skipped == 1:
                self._warn(
                    f"skipped a burst of {report.mode}, since the profile's mode is "
                    f"{mode_of(self._plan)}. More of these are only counted"
                )

    def _put(self, report: BurstReport) -> None:
        if not (report.header and report.chips):
            return
        matched, weights = report.chips[0], np.maximum(report.chips[1], _LEAST_WEIGHT)
        fields = measurement_dict(report.snr_db, report.frequency_offset_hz, report.sample_position)
        if report.header.label:
            fields = header_dict(report.header.label, fields)
        fields = pmt.dict_add(fields, BODY_BITS, pmt.from_long(report.header.body_bits))
        fields = pmt.dict_add(fields, CODE, self._code)
        tags = [(PACKET_LEN, pmt.from_long(len(matched))), (HEADER, fields)]
        if self._channel_output:
            gains = np.sqrt(weights)
            self._outbox.put(self._symbols(matched / gains), tags)
            self._gains.put(self._symbols(gains.astype(np.complex64)))
        else:
            self._outbox.put(self._symbols(matched / weights), tags)
        self._frames += 1

    def _symbols(self, chips: Words) -> Words:
        return np.fft.fftshift(self._subcarriers.spectra(chips), axes=1)

    def _drain(self, outputs: Buffers) -> int:
        if self._channel_output:
            self._gains.drain(outputs[1])
        return super()._drain(outputs)
