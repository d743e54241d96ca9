"""What the radio sink and the radio source share."""

from typing import Any

from gnuradio import gr

from ...errors import check_choice
from ...radio.backends import BACKENDS, open_radio
from ...radio.base import Radio
from ...radio.settings import LEAST_LIKELY_RATE_HZ, Settings, check_finite, warn_of_missing_unit
from ...radio.tuning import edges_hz
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning


class RadioBlock(gr.hier_block2):
    """A hierarchical block around a device, or around a recording that stands in for one."""

    def __init__(
        self, name: str, transmit: bool, backend: str, device: object, plan: Plan, tuning: Tuning
    ) -> None:
        port, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__(name, *((port, none) if transmit else (none, port)))
        self._backend = check_choice("the back end", backend, [*BACKENDS, "file"])
        self._device = str(device)
        self._radio: Radio | None = None
        self._plan, self._tuning = plan, tuning
        warn_of_missing_unit("the sample rate", tuning.signal_rate_hz, LEAST_LIKELY_RATE_HZ)
        if tuning.radio_rate_hz != tuning.signal_rate_hz:
            warn_of_missing_unit("the radio rate", tuning.radio_rate_hz, LEAST_LIKELY_RATE_HZ)

    def _open(self, settings: Settings) -> Radio:
        """Open the device, and make the tuning follow the rate that it runs at."""
        self._radio, self._tuning = open_radio(
            self._backend, self._device, self._plan, self._tuning, settings
        )
        return self._radio

    def set_frequency(self, frequency_hz: float) -> None:
        """Move the signal's centre, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_frequency(
                    check_finite("the frequency", frequency_hz) - self._tuning.shift_hz
                )

    def set_gain(self, gain_db: float | None) -> None:
        """Set the overall gain, also while the flowgraph runs. None is the lowest."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_gain(gain_db)

    def set_antenna(self, antenna: str) -> None:
        """Switch the antenna, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_antenna(antenna)

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        """Set the analogue filter, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_bandwidth(bandwidth_hz)
            self._radio.warn_of_filter(edges_hz(self._plan, self._tuning))

    def status(self) -> dict[str, Any]:
        """The settings as the device gave them back, and the counts of samples and faults."""
        status: dict[str, Any] = {"backend": self._backend, "device": self._device}
        if not (radio := self._radio):
            return status
        status |= radio.actual | radio.counts
        status |= {
            "signal_rate_hz": self._tuning.signal_rate_hz,
            "tuned_hz": status["frequency_hz"],
        }
        status["frequency_hz"] += self._tuning.shift_hz
        return status | {"sent": dict(radio.sent)} if radio.settings.transmit else status
