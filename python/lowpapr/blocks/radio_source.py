"""Samples from a SoapySDR device, a USRP or a file."""

import os

from ..profile.loader import Source
from ..radio.settings import Settings
from ._monitor import Monitor
from ._radio import RadioBlock, device_rate
from .recording_source import recording_source


class radio_source(RadioBlock):
    """Receives complex samples, with full scale at 1, and counts overruns and clipped samples.

    The arguments are those of `radio_sink`. A device gives samples until the flowgraph stops, and
    ends it with an OSError if it fails. A file ends it with its last sample.
    """

    def __init__(
        self,
        backend: str,
        device: str | os.PathLike[str],
        frequency_hz: float = 0,
        profile: Source = "default",
        *,
        sample_rate_hz: float = 0,
        gain_db: float | None = None,
        antenna: str = "",
        bandwidth_hz: float = 0,
        lo_offset_hz: float = 0,
    ) -> None:
        super().__init__("radio_source", False, backend, device)
        if backend == "file":
            self.connect(recording_source(device), self)
            return
        radio = self._open(
            Settings(
                transmit=False,
                frequency_hz=frequency_hz,
                sample_rate_hz=device_rate(profile, sample_rate_hz),
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
            )
        )
        self.connect(radio.block, Monitor(radio), self)
