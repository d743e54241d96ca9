"""A line on standard error for each burst that a receiver detects."""

import sys
from typing import Any

import pmt

from ...quantities import format_hz
from ...runtime.block import Block
from ...spectrum.plan import Plan


class BurstLog(Block):
    """Takes the messages of a receiver's port ``status``, whose samples come at `rate_hz`."""

    def __init__(self, plan: Plan, rate_hz: float) -> None:
        super().__init__("burst_log", None, None)
        self._rate_hz, self._scale = rate_hz, rate_hz / plan.sample_rate_hz
        self._subscribe("status", self._print)

    def _print(self, message: Any) -> None:
        status = pmt.to_python(message)
        result = "bad payload" if status["stage"] == "header_ok" else "bad header"
        if "sequence" in status:
            kind = "repair packet" if status.get("repair") else "packet"
            result = f"{kind} {status['sequence']}, {status['bytes']} bytes"
        parts = [
            f"{status['sample_position'] / self._rate_hz:9.4f} s: {result}",
            f"SNR {status['snr_db']:.1f} dB",
            f"offset {format_hz(round(status['frequency_offset_hz'] * self._scale))}",
        ]
        parts += [status["mode"]] if "mode" in status else []
        print("; ".join(parts), file=sys.stderr)
