"""A command's station on its radio."""

import argparse
import random
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ....blocks.front_end.air import PortAir, RadioAir, Stop, check_has_air, step
from ....blocks.radio_sink import radio_sink
from ....blocks.radio_source import radio_source
from ....blocks.receiver import receiver
from ....blocks.transmitter import transmitter
from ....phy.tx.modulator import DEFAULT_BACKOFF_DB
from ....profile.loader import load_plan
from ....quantities import parse_db, parse_hz
from ....radio.backends import BACKENDS
from ....radio.tuning import make_tuning
from ....runtime.block import Block, run
from ....twoway.modes import Modes
from ....twoway.station import Station
from .. import common, device

_TUNING = ("sample_rate_hz", "radio_rate_hz", "shift_hz", "swap_iq")
_LAST_TURN_S = 0.5  # for a Radio Sink to send what it was last given


class Terminal:
    """SoapySDR devices are driven directly. gr-uhd streams only in a flowgraph, so a USRP gets one.

    The flags ``--freq``, ``--gain`` and ``--antenna`` are for the file's direction.
    """

    def __init__(self, args: argparse.Namespace, sends_file: bool) -> None:
        profile, forward = args.profile or "default", device.block_arguments(args)
        backend, name, ptt = forward.pop("backend"), forward.pop("device"), forward.pop("ptt", "")
        check_has_air(name)
        wanted = {key: forward.pop(key) for key in _TUNING if key in forward}
        backward = forward | _acknowledgement_settings(args)
        sending, listening = (forward, backward) if sends_file else (backward, forward)
        backoff_db = common.option(args, "backoff", parse_db) if sends_file else DEFAULT_BACKOFF_DB
        tuning = make_tuning(load_plan(profile), **wanted)
        modes = Modes(profile, tuning.signal_rate_hz)
        self.station = Station(modes, random.Random(), answers_calls=not sends_file)
        self._flowgraph: gr.top_block | None = None
        self._air: RadioAir | PortAir
        device.silence_gnuradio()
        if not BACKENDS[backend].needs_flowgraph:
            or_above = args.radio_rate is None
            self._air = RadioAir(
                modes,
                name,
                tuning,
                sending,
                listening,
                backoff_db,
                ptt,
                backend=backend,
                or_above=or_above,
            )
            self._statuses = self._air.statuses
            return
        plan, ports = modes.sturdiest.plan, Block("two_way_link", None, None)
        sink = radio_sink(backend, name, profile=plan, ptt=ptt, **sending, **wanted)
        source = radio_source(backend, name, profile=plan, **listening, **wanted)
        sender, listener = transmitter(plan, backoff_db=backoff_db), receiver(plan)
        self._air, self._statuses = PortAir(ports, modes), lambda: (sink.status(), source.status())
        self._flowgraph = gr.top_block()
        self._flowgraph.connect(sender, sink)
        self._flowgraph.connect(source, listener)
        self._flowgraph.msg_connect(ports, "frames", sender, "pdus")
        self._flowgraph.msg_connect(listener, "pdus", ports, "frames")

    def run(self, attend: Callable[[], None], done: Stop, stop: Stop) -> None:
        """Go on until `done`, which is asked between turns, or `stop`, which cuts one short."""

        def poll() -> bool:
            step(self.station, self._air, attend, stop)
            finished = not stop() and done()
            if finished and self._flowgraph:
                time.sleep(_LAST_TURN_S)
            return finished or stop()

        if self._flowgraph:
            run(self._flowgraph, poll, period_s=0)
            return
        try:
            while not poll():
                pass
        finally:
            self._air.close()

    def radio_faults(self) -> dict[str, Any]:
        sending, listening = self._statuses()
        return {
            "underruns": sending["underruns"],
            "overruns": listening["overruns"],
            "clipped_samples": sending["clipped_samples"] + listening["clipped_samples"],
        }


def _acknowledgement_settings(args: argparse.Namespace) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "gain_db": common.optional(args, "ack_gain", parse_db),
        "antenna": args.ack_antenna or "",
    }
    if frequency_hz := common.positive(args, "ack_freq", parse_hz):
        settings["frequency_hz"] = frequency_hz
    return settings
