"""USRPs, through gr-uhd."""

import threading
from typing import Any

import pmt
from gnuradio import uhd

from ..runtime.messages import PACKET_LEN
from .base import Actual, Radio, Ranges
from .drivers import BUFFERS_IN_FLIGHT, LARGEST_BUFFER, reads_tell_of_overflow
from .settings import VIRTUAL_DRIVER

_COUNTED = {
    "underflow": "underruns",
    "underflow_in_packet": "underruns",
    "time_error": "late_bursts",
}


class _Keeper:
    """Keeps the garbage collector from destroying a gr-uhd block in another block's thread.

    The sink's destructor joins a Boost thread. In a thread that ``stop`` has interrupted that
    throws, and the process aborts. Our blocks leave nothing to the collector, but a flowgraph in
    a reference cycle, as every Qt window is, goes in whichever thread the collector next runs.
    """

    def __init__(self, block: Any, until_collected: bool = False) -> None:
        self._block, self._cycle = block, self if until_collected else None

    def __del__(self) -> None:
        if threading.current_thread().name.startswith("Dummy-"):  # Python did not start it
            _Keeper(self._block, until_collected=True)


class UsrpRadio(Radio):
    """`block` is gr-uhd's sink or source, which both streams and holds the settings."""

    events_port = "async_msgs"
    _lo_offset_hz = 0.0

    def time_ns(self) -> int:
        now = self.block.get_time_now()
        return now.get_full_secs() * 10**9 + round(now.get_frac_secs() * 1e9)

    def gpio_banks(self) -> list[str]:
        return list(self.block.get_gpio_banks(0))

    def make_gpio_output(self, bank: str, mask: int) -> None:
        self.block.set_gpio_attr(bank, "CTRL", 0, mask)  # by hand, not by the radio's state
        self.block.set_gpio_attr(bank, "DDR", mask, mask)

    def write_gpio(self, bank: str, mask: int, high: bool) -> None:
        self.block.set_gpio_attr(bank, "OUT", mask * high, mask)

    def count_event(self, message: Any) -> None:
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        for index in range(pmt.length(events)):
            event = str(pmt.nth(index, events))
            self.unreported_bursts -= event == "burst_ack"
            if fault := _COUNTED.get(event):
                self.counts[fault] += 1

    def _open(self) -> None:
        stream = uhd.stream_args(cpu_format="fc32", args="", channels=[0])
        if self.settings.transmit:
            length_tag = str(PACKET_LEN) if self.settings.bursts else ""
            self.block = uhd.usrp_sink(self.name, stream, length_tag)
        else:
            self.block = uhd.usrp_source(self.name, stream)
        self._keeper = _Keeper(self.block)
        if self._arguments.get("driver") == "hackrf":  # the bridge from SoapySDR does not tell
            self.is_hackrf, self.half_duplex = True, self.name

    def _explain(self, error: Exception) -> str:
        if "No devices found" not in str(error):
            return super()._explain(error)
        if self._arguments.get("type") == "soapy":
            return "UHD found no such device: it needs the driver and the uhd-soapysdr bridge"
        return "UHD found no such device: 'uhd_find_devices' lists those that answer"

    def _prepare_stream(self) -> None:
        self.block.start()
        self.block.stop()
        self.retuned = False
        if not self.settings.bursts:
            self.tail = 64  # clears the interpolation filters, and carries the end of burst
        if self._arguments.get("driver") not in (None, VIRTUAL_DRIVER):
            # The bridge from SoapySDR does not tell the size of the driver's buffers.
            self.tail, self.latency = LARGEST_BUFFER, BUFFERS_IN_FLIGHT * LARGEST_BUFFER
        # It would log to standard output, and without end once the device is gone.
        self.block.set_log_level("off")

    def _counts_overruns(self) -> bool:
        return reads_tell_of_overflow(self._arguments)

    def _read_back(self) -> Actual:
        return Actual(
            sample_rate_hz=self.block.get_samp_rate(),
            frequency_hz=self.block.get_center_freq(0),
            lo_offset_hz=self._lo_offset_hz,
            gain_db=self.block.get_gain(0),
            antenna=self.block.get_antenna(0),
            bandwidth_hz=self.block.get_bandwidth(0),
        )

    def _rate_ranges(self) -> Ranges:
        return []  # they move with the master clock, which UHD may choose to suit the rate

    def _frequency_ranges(self) -> Ranges:
        return [_ends(self.block.get_freq_range(0))]

    def _bandwidth_ranges(self) -> Ranges:
        return [_ends(self.block.get_bandwidth_range(0))]

    def _gain_range(self) -> tuple[float, float]:
        return _ends(self.block.get_gain_range(0))

    def _antennas(self) -> list[str]:
        return list(self.block.get_antennas(0))

    def _set_rate(self, rate_hz: float) -> None:
        self.block.set_samp_rate(rate_hz)

    def _tune(self, frequency_hz: float, lo_offset_hz: float) -> None:
        offset = [lo_offset_hz] if lo_offset_hz else []  # without one, UHD may choose its own
        self.retuned = True
        result = self.block.set_center_freq(uhd.tune_request(frequency_hz, *offset), 0)
        self._lo_offset_hz = result.actual_rf_freq - frequency_hz

    def _set_bandwidth(self, bandwidth_hz: float) -> None:
        self.block.set_bandwidth(bandwidth_hz, 0)

    def _set_gain(self, gain_db: float) -> None:
        self.block.set_gain(gain_db, 0)

    def _set_antenna(self, antenna: str) -> None:
        self.block.set_antenna(antenna, 0)


def _ends(span: Any) -> tuple[float, float]:
    return span.start(), span.stop()
