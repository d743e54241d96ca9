"""Samples to a SoapySDR device, a USRP or a file."""

import functools
import os
from dataclasses import replace
from typing import Any

from ..amplifiers.measured import MeasuredAmplifier
from ..amplifiers.transmission import LEAST_SAMPLES_A_HERTZ, signal_band_hz, usual_rate_hz
from ..errors import InputError
from ..profile.loader import Source, load_plan
from ..radio.backends import BACKENDS
from ..radio.base import Radio
from ..radio.ptt import Ptt, parse_ptt
from ..radio.settings import Settings, check_finite
from ..radio.stream import StreamingRadio
from ..radio.tuning import edges_hz, make_tuning
from ..runtime.tags import check_burst_rate
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from .front_end.conversion import ToRadio
from .front_end.feeder import Feeder
from .front_end.predistortion import predistortion
from .front_end.radio_block import RadioBlock
from .front_end.streaming import StreamSink
from .recording_sink import TunedRecordingSink


class radio_sink(RadioBlock):
    """Transmits complex samples, with full scale at 1, and ends when the last has left.

    Settings are checked against the device's ranges and read back. Samples beyond full scale are
    saturated and counted. A device that fails ends the flowgraph with an OSError.

    Args:
        backend: "soapy", "usrp" or "file".
        device: SoapySDR's or UHD's arguments, or the path of a recording.
        frequency_hz: The signal's centre. Only the virtual radio and a file can do without.
        profile: Gives the sample rate. Bursts that were made for another rate are refused, unless
            `sample_rate_hz` is given. In all else, bursts that name their profile are followed.
        sample_rate_hz: Unless 0, the signal's rate in place of the profile's. It scales the
            waveform, so it is refused for a profile with notches or limits.
        gain_db: None for the lowest.
        antenna: Empty for the driver's choice.
        bandwidth_hz: Of the analogue filter; 0 for the driver's choice.
        lo_offset_hz: How far from the centre to put the local oscillator and its leakage.
        bursts: Have a SoapySDR device end its transmission after each burst, as a USRP does
            whenever there is a `len_tag_key`. A burst with a ``tx_time`` tag is always sent apart,
            at that time.
        period_s: Unless 0, send bursts this far apart by the device's clock.
        len_tag_key: The tag that gives each burst's length; empty for a plain stream.
        radio_rate_hz: The rate of the device or the file, to which the signal is resampled. With 0
            it is the signal's, or the nearest above that the device has.
            A HackRF gets 8 MS/s or more, which keeps its images off the air.
        shift_hz: Where the signal's centre lies in the radio's band. The device is tuned to
            `frequency_hz` less this.
        swap_iq: Exchange I and Q, for a radio that mirrors the spectrum.
        ptt: The line that keys an amplifier or a switch while there are samples to send:
            ``gpio=PIN``, ``rts=PORT`` or ``dtr=PORT``. Empty for none.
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
        ptt: str = "",
    ) -> None:
        plan = load_plan(profile)
        tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz, swap_iq)
        super().__init__("radio_sink", True, backend, device, plan, tuning)
        wiring = parse_ptt(ptt) if ptt else None

        def converter(radio: Radio | None) -> ToRadio:
            own = None if sample_rate_hz else plan
            check = functools.partial(_check_bursts, own, self._tuning, radio)
            return ToRadio(plan, self._tuning.check(plan, transmit=True), len_tag_key, check)

        if backend == "file":
            self.connect(self, converter(None), TunedRecordingSink(device, plan, None, tuning))
            return
        bursts = bool(check_finite("the period", period_s, low=0) or bursts)
        if bursts and not len_tag_key:
            raise InputError("bursts need a length tag key")
        radio = self._open(
            Settings(
                transmit=True,
                frequency_hz=frequency_hz,
                sample_rate_hz=tuning.radio_rate_hz,
                or_above=not radio_rate_hz,
                gain_db=gain_db,
                antenna=antenna,
                bandwidth_hz=bandwidth_hz,
                lo_offset_hz=lo_offset_hz,
                bursts=bursts or (BACKENDS[backend].needs_flowgraph and bool(len_tag_key)),
            ),
        )
        if period_s:
            with radio.failures():
                radio.time_ns()  # refuses a device with no clock
        sink = StreamSink(radio) if isinstance(radio, StreamingRadio) else radio.block
        feeder = Feeder(radio, sink, len_tag_key, period_s, Ptt(wiring, radio) if wiring else None)
        self.connect(self, converter(radio), *self._corrections(), *feeder.chain())
        if radio.events_port:
            self.msg_connect(sink, radio.events_port, feeder, "events")

    def _corrections(self) -> list[Any]:
        """Blocks for the samples as the device gets them."""
        return []


class PredistortedSink(radio_sink):
    """A device whose rate and filter leave room for the correction of `amplifier`."""

    def __init__(self, amplifier: MeasuredAmplifier, **arguments: Any) -> None:
        self._amplifier = amplifier
        super().__init__(**arguments)

    def _open(self, settings: Settings) -> Radio:
        if settings.or_above:
            rate_hz = usual_rate_hz(self._amplifier, self._plan, self._tuning)
            settings = replace(settings, sample_rate_hz=rate_hz)
        centre_hz, width_hz = signal_band_hz(self._plan, self._tuning)
        corrected_hz = LEAST_SAMPLES_A_HERTZ * width_hz + 2 * abs(centre_hz)
        return super()._open(replace(settings, width_hz=corrected_hz))

    def _corrections(self) -> list[Any]:
        status = self.status()
        settings = status["frequency_hz"], status["gain_db"]
        return [predistortion(self._amplifier, self._plan, self._tuning, *settings)]


def _check_bursts(own: Plan | None, tuning: Tuning, radio: Radio | None, bursts: Plan) -> None:
    """Hold the bursts' plan to all that the sink's `own` was, which is None if a rate was given."""
    if own:
        check_burst_rate(bursts, own)
    make_tuning(bursts, tuning.signal_rate_hz)  # it refuses a rate that would move a mask
    tuning.check(bursts, transmit=True)
    if radio and 2 * max(map(abs, edges := edges_hz(bursts, tuning))) > radio.settings.width_hz:
        radio.warn_of_filter(edges)
