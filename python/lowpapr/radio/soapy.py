"""SoapySDR devices, through SoapySDR's own API."""

import weakref
from typing import Any

import SoapySDR

from .base import Actual, Ranges
from .drivers import BUFFERS_IN_FLIGHT, LARGEST_BUFFER, reads_tell_of_overflow
from .settings import VIRTUAL_DRIVER
from .soapy_stream import SoapyStream
from .stream import StreamingRadio
from .virtual import driver_settings

_REMOTE_DEPTH = 1 << 25  # SoapyRemote asks for socket buffers of 42 MB, and a sample may be 2 bytes


class SoapyRadio(StreamingRadio):
    """One direction of channel 0."""

    def gpio_banks(self) -> list[str]:
        return list(self._device.listGPIOBanks())

    def make_gpio_output(self, bank: str, mask: int) -> None:
        self._device.writeGPIODir(bank, mask, mask)

    def write_gpio(self, bank: str, mask: int, high: bool) -> None:
        self._device.writeGPIO(bank, mask * high, mask)

    def time_ns(self) -> int:
        return (
            self._device.getHardwareTime() if self._device.hasHardwareTime() else super().time_ns()
        )

    def _open(self) -> None:
        if self._beside:
            self._device: Any = self._beside._device
        else:
            self._device = SoapySDR.Device(self.name)
            weakref.finalize(self, self._device.close)  # at exit, its own __del__ comes too late
        direction = SoapySDR.SOAPY_SDR_TX if self.settings.transmit else SoapySDR.SOAPY_SDR_RX
        self._channel = (direction, 0)
        if not self._device.getNumChannels(direction):
            raise ValueError(f"it cannot {'transmit' if self.settings.transmit else 'receive'}")
        self.is_hackrf = self._device.getDriverKey() == "HackRF"  # also through SoapyRemote
        if self._device.getNumChannels(SoapySDR.SOAPY_SDR_TX) and not self._device.getFullDuplex(
            *self._channel
        ):
            self.half_duplex = int(self._device.this)  # SoapySDR gives every open the same object

    def _explain(self, error: Exception) -> str:
        if "no match" not in str(error):
            return super()._explain(error)
        driver = self._arguments["driver"]
        fix = "set SOAPY_SDR_PLUGIN_PATH" if driver == VIRTUAL_DRIVER else "install its module"
        return f"SoapySDR has no driver {driver!r}: {fix}, and check with 'lowpapr doctor'"

    def _make_stream(self) -> SoapyStream:
        if self._arguments["driver"] == VIRTUAL_DRIVER:
            transmit, rate_hz = self.settings.transmit, self.actual["sample_rate_hz"]
            for key, numbers in driver_settings(self._arguments, transmit, rate_hz).items():
                self._device.writeSetting(key, numbers)
        return SoapyStream(self._device, self.name, self.settings.transmit, self.counts)

    def _prepare_stream(self) -> None:
        super()._prepare_stream()
        driver = self._arguments["driver"]
        if driver == "remote":  # its MTU is its datagram's, whatever the radio behind it holds
            self.tail, self.depth = LARGEST_BUFFER, _REMOTE_DEPTH
        # A bladeRF fills up the last buffer of each burst, so its queue may be full at any time.
        self.latency = max(
            BUFFERS_IN_FLIGHT * self.tail, LARGEST_BUFFER * (driver != VIRTUAL_DRIVER)
        )

    def _counts_overruns(self) -> bool:
        return reads_tell_of_overflow(self._arguments)

    def _read_back(self) -> Actual:
        device, channel = self._device, self._channel
        frequency_hz = device.getFrequency(*channel)
        lo_hz = device.getFrequency(*channel, "RF") if self._has_mixer() else frequency_hz
        return Actual(
            sample_rate_hz=device.getSampleRate(*channel),
            frequency_hz=frequency_hz,
            lo_offset_hz=lo_hz - frequency_hz,
            gain_db=self._true_gain(device.getGain(*channel)),
            antenna=device.getAntenna(*channel),
            bandwidth_hz=device.getBandwidth(*channel),
        )

    def _has_mixer(self) -> bool:
        """Whether a digital mixer can make up for an LO that is off the centre."""
        return {"RF", "BB"} <= set(self._device.listFrequencies(*self._channel))

    def _rate_ranges(self) -> Ranges:
        return _pairs(self._device.getSampleRateRange(*self._channel))

    def _frequency_ranges(self) -> Ranges:
        return _pairs(self._device.getFrequencyRange(*self._channel))

    def _bandwidth_ranges(self) -> Ranges:
        return _pairs(self._device.getBandwidthRange(*self._channel))

    def _gain_range(self) -> tuple[float, float]:
        return _pairs([self._device.getGainRange(*self._channel)])[0]

    def _antennas(self) -> list[str]:
        return list(self._device.listAntennas(*self._channel))

    def _set_rate(self, rate_hz: float) -> None:
        self._device.setSampleRate(*self._channel, rate_hz)

    def _tune(self, frequency_hz: float, lo_offset_hz: float) -> None:
        arguments = SoapySDR.SoapySDRKwargs()
        if lo_offset_hz and self._has_mixer():
            arguments["OFFSET"] = str(lo_offset_hz)
        self._device.setFrequency(*self._channel, frequency_hz, arguments)

    def _set_bandwidth(self, bandwidth_hz: float) -> None:
        self._device.setBandwidth(*self._channel, bandwidth_hz)

    def _set_gain(self, gain_db: float) -> None:
        if not self.settings.transmit and self._device.hasGainMode(*self._channel):
            self._device.setGainMode(*self._channel, False)  # an AGC would move within a burst
        self._device.setGain(*self._channel, self._true_gain(gain_db))

    def _true_gain(self, gain_db: float) -> float:
        """Turn the scale round, either way, if it counts gain reduction as SDRplay's does."""
        names = self._device.listGains(*self._channel)
        reductions = names and all(name.endswith("GR") for name in names)
        return sum(self._gain_range()) - gain_db if reductions else gain_db

    def _set_antenna(self, antenna: str) -> None:
        self._device.setAntenna(*self._channel, antenna)


def _pairs(ranges: Any) -> Ranges:
    return [(span.minimum(), span.maximum()) for span in ranges]
