"""Samples to a SoapySDR device, a USRP or a file."""

import os

from ..errors import InputError
from ..profile.loader import Source, load_plan
from ..radio.settings import Settings, check_number
from ._conversion import to_radio
from ._feeder import Feeder
from ._radio import RadioBlock, make_tuning
from ._soapy_io import SoapySink
from .recording_sink import recording_sink


class radio_sink(RadioBlock):
    """Transmits complex samples, with full scale at 1, and ends when the last has left.

    Settings are checked against the device's ranges and read back. Samples beyond full scale are
    saturated and counted. A device that fails ends the flowgraph with an OSError.

    Args:
        backend: "soapy", "usrp" or "file".
        device: SoapySDR's or UHD's arguments, or the path of a recording.
        frequency_hz: The signal's centre. Only the virtual radio and a file can do without.
        profile: Gives the sample rate, and is stored in a SigMF recording.
        sample_rate_hz: Unless 0, the signal's rate in place of the profile's. It scales the
            waveform, so it is refused for a profile with notches or limits.
        gain_db: None for the lowest.
        antenna, bandwidth_hz: Empty or 0 for the driver's choice.
        lo_offset_hz: How far from the centre to put the local oscillator and its leakage.
        bursts: Have a SoapySDR device end its transmission after each burst, as a USRP does
            whenever there is a `len_tag_key`. A burst with a ``tx_time`` tag is always sent apart,
            at that time.
        period_s: Unless 0, send bursts this far apart by the device's clock.
        len_tag_key: The tag that gives each burst's length; empty for a plain stream.
        radio_rate_hz: The rate of the device or the file, to which the signal is resampled. With 0
            it is the signal's, or the nearest above that the device has.
        shift_hz: Where the signal's centre lies in the radio's band. The device is tuned to
            `frequency_hz` less this.
        swap_iq: Exchange I and Q, for a radio that mirrors the spectrum.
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
        radio_rate_hz: float = 0,
        shift_hz: float = 0,
        swap_iq: bool = False,
    ) -> None:
        plan = load_plan(profile)
        tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
        super().__init__("radio_sink", True, backend, device, tuning)
        if backend == "file":
            chain = to_radio(plan, tuning.check(plan, transmit=True), len_tag_key)
            self.connect(self, *chain, recording_sink(device, plan, None, tuning.radio_rate_hz))
            return
        bursts = bool(check_number("the period", period_s, low=0) or bursts)
        if bursts and not len_tag_key:
            raise InputError("bursts need a length tag key")
        radio = self._open(
            plan,
            Settings(
                transmit=True,
                frequency_hz=frequency_hz,
                sample_rate_hz=tuning.radio_rate_hz,
                or_above=not radio_rate_hz,
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
                bursts=bursts or (backend == "usrp" and bool(len_tag_key)),
            ),
        )
        if period_s:
            with radio.failures():
                radio.time_ns()  # refuses a device with no clock
        sink = SoapySink(radio) if backend == "soapy" else radio.block
        feeder = Feeder(radio, sink, len_tag_key, period_s)
        self.connect(self, *to_radio(plan, self._tuning, len_tag_key), *feeder.chain())
        if radio.events_port:
            self.msg_connect(sink, radio.events_port, feeder, "events")
