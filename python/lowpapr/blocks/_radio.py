"""What the radio sink and the radio source share."""

from typing import Any

from gnuradio import gr

from ..errors import InputError, check_choice
from ..profile.loader import Source, load_plan
from ..quantities import format_hz
from ..radio.base import Radio
from ..radio.settings import Settings, name_device
from ..runtime.block import keep_alive

BACKENDS = ("soapy", "usrp", "file")


class RadioBlock(gr.hier_block2):
    """A hierarchical block around a device, or around a recording that stands in for one."""

    def __init__(self, name: str, transmit: bool, backend: str, device: object) -> None:
        port, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__(name, *((port, none) if transmit else (none, port)))
        keep_alive(self)
        self._backend, self._device = check_choice("the back end", backend, BACKENDS), str(device)
        self._radio: Radio | None = None

    def _open(self, settings: Settings) -> Radio:
        arguments = name_device(self._backend, self._device)
        # Either library may be missing, and both are slow to load.
        if self._backend == "soapy":
            from ..radio.soapy import SoapyRadio

            self._radio = SoapyRadio(arguments, settings)
        else:
            from ..radio.usrp import UsrpRadio

            self._radio = UsrpRadio(arguments, settings)
        return self._radio

    def set_frequency(self, frequency_hz: float) -> None:
        """Tune, also while the flowgraph runs."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_frequency(frequency_hz)

    def set_gain(self, gain_db: float | None) -> None:
        """Set the overall gain, also while the flowgraph runs. None is the lowest."""
        if self._radio:
            with self._radio.failures():
                self._radio.set_gain(gain_db)

    def status(self) -> dict[str, Any]:
        """The settings as the device gave them back, and the counts of samples and faults."""
        status = {"backend": self._backend, "device": self._device}
        return status | self._radio.actual | self._radio.counts if self._radio else status


def device_rate(profile: Source, sample_rate_hz: float) -> float:
    """The rate to ask a device for: `sample_rate_hz`, or if that is 0 the profile's."""
    plan = load_plan(profile)
    if sample_rate_hz not in (0, plan.sample_rate_hz) and (plan.mask.notches or plan.mask.limits):
        raise InputError(
            f"the profile's mask is kept only at its own {format_hz(plan.sample_rate_hz)}: "
            "for another rate, change sample_rate in the profile"
        )
    return sample_rate_hz or plan.sample_rate_hz
