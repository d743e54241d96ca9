"""Samples to a SoapySDR device, a USRP or a file."""

import os

from ..errors import InputError
from ..profile.loader import Source
from ..radio.settings import Settings, check_number
from ._feeder import Feeder
from ._radio import RadioBlock, device_rate
from .recording_sink import recording_sink


class radio_sink(RadioBlock):
    """Transmits complex samples, with full scale at 1, and ends when the last has left.

    Settings are checked against the device's ranges and read back. Samples beyond full scale are
    saturated and counted. A device that fails ends the flowgraph with an OSError.

    Args:
        backend: "soapy", "usrp" or "file".
        device: SoapySDR's or UHD's arguments, or the path of a recording.
        frequency_hz: The centre. Only the virtual radio and a file can do without.
        profile: Gives the sample rate, and is stored in a SigMF recording.
        sample_rate_hz: Unless 0, the device's rate in place of the profile's. It scales the
            waveform, so it is refused for a profile with notches or limits.
        gain_db: None for the lowest.
        antenna, bandwidth_hz: Empty or 0 for the driver's choice.
        lo_offset_hz: How far from the centre to put the local oscillator and its leakage.
        bursts: Have a SoapySDR device end its transmission after each burst, as a USRP does
            whenever there is a `len_tag_key`. Bursts with ``tx_time`` tags are sent at those times.
        period_s: Unless 0, send bursts this far apart by the device's clock.
        len_tag_key: The tag that gives each burst's length; empty for a plain stream.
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
        bursts: bool = False,
        period_s: float = 0,
        len_tag_key: str = "packet_len",
    ) -> None:
        super().__init__("radio_sink", True, backend, device)
        if backend == "file":
            self.connect(self, recording_sink(device, profile))
            return
        bursts = bool(check_number("the period", period_s, low=0) or bursts)
        if bursts and not len_tag_key:
            raise InputError("bursts need a length tag key")
        radio = self._open(
            Settings(
                transmit=True,
                frequency_hz=frequency_hz,
                sample_rate_hz=device_rate(profile, sample_rate_hz),
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
                bursts=bursts or (backend == "usrp" and bool(len_tag_key)),
            )
        )
        if period_s:
            with radio.failures():
                radio.time_ns()  # refuses a device with no clock
        feeder = Feeder(radio, len_tag_key, period_s)
        self.connect(self, *feeder.chain)
        if radio.events_port:
            self.msg_connect(radio.block, radio.events_port, feeder, "events")
