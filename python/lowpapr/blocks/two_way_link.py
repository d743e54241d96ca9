"""One end of a link that acknowledges, sends again and picks its own rate."""

import random
import threading
from collections import deque
from typing import Any

from ..errors import InputError, check_integer
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB
from ..profile.loader import Source, load_plan
from ..radio.backends import guess_backend
from ..radio.tuning import make_tuning
from ..runtime.block import Block
from ..runtime.messages import NO_METADATA, PDUS, make_pdu, split_pdu
from ..twoway.modes import Modes
from ..twoway.station import Station
from ..twoway.streams import MAX_MESSAGE
from .front_end.air import Air, PortAir, RadioAir, step


class two_way_link(Block):
    """The bytes of each PDU on the port ``pdus`` leave the other end's once, and in order.

    With a `device` it owns that radio, which may be half duplex. Without, its frames leave on the
    port ``frames`` for a Transmitter, and come back on ``frames`` from a Receiver.
    It ends with its flowgraph, whether or not all is confirmed: `status` tells.

    Args:
        profile: Gives the mask, and the rate to start with.
        device: SoapySDR's arguments. A USRP needs the ports ``frames``.
        frequency_hz: The signal's centre.
        rx_frequency_hz: Unless 0, where the other end sends, if not on `frequency_hz`.
        max_queue: PDUs that may wait to be confirmed; more are refused and counted.

    The others are as in `radio_sink` and `transmitter`. All but `sample_rate_hz` need a `device`.
    """

    def __init__(
        self,
        profile: Source = "balanced",
        device: str = "",
        frequency_hz: float = 0,
        *,
        rx_frequency_hz: float = 0,
        max_queue: int = 1000,
        tx_gain_db: float | None = None,
        rx_gain_db: float | None = None,
        tx_antenna: str = "",
        rx_antenna: str = "",
        sample_rate_hz: float = 0,
        radio_rate_hz: float = 0,
        shift_hz: float = 0,
        backoff_db: float = DEFAULT_BACKOFF_DB,
        ptt: str = "",
    ) -> None:
        super().__init__("two_way_link", None, None)
        self._max_queue, plan = check_integer("max_queue", max_queue, 1), load_plan(profile)
        if plan.version == 1 and not device:
            raise InputError(
                "a Receiver hears the two-way link's modes only with a version 2 profile: "
                "give this block and the Receiver one, such as 'balanced'"
            )
        tuning = make_tuning(plan, sample_rate_hz, radio_rate_hz, shift_hz)
        modes = Modes(profile, tuning.signal_rate_hz)
        self._air: Air = PortAir(self, modes)
        if device:
            sending = {"frequency_hz": frequency_hz, "gain_db": tx_gain_db, "antenna": tx_antenna}
            rx_hz = rx_frequency_hz or frequency_hz
            listening = {"frequency_hz": rx_hz, "gain_db": rx_gain_db, "antenna": rx_antenna}
            self._air = RadioAir(
                modes,
                device,
                tuning,
                sending,
                listening,
                backoff_db,
                ptt,
                backend=guess_backend(device),
                or_above=not radio_rate_hz,
            )
        self._station = Station(modes, random.Random())
        self._waiting: deque[bytes] = deque()
        self._taken = self._refused = self._delivered = 0
        self._stopping, self._thread = threading.Event(), threading.Thread()
        self.message_port_register_out(PDUS)
        self._subscribe("pdus", self._take)

    def status(self) -> dict[str, Any]:
        """The PDUs ``confirmed``, ``waiting``, ``refused`` and ``delivered``, and how the link is.

        That is its present ``mode`` and ``packet_bytes``, and the measured ``turnaround_s``.
        """
        confirmed = self._station.outgoing.confirmed_messages
        counts = {"confirmed": confirmed, "waiting": self._taken - confirmed}
        counts |= {"refused": self._refused, "delivered": self._delivered}
        return counts | self._station.status()

    def _on_start(self) -> None:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._guard, args=[self._run], daemon=True)
        self._thread.start()

    def _on_stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _on_end(self) -> None:
        if waiting := self.status()["waiting"]:
            self._warn(f"the flowgraph ended with {waiting} PDUs not confirmed")

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                step(self._station, self._air, self._attend, self._stopping.is_set)
        finally:
            self._air.close()

    def _attend(self) -> None:
        while self._waiting:
            self._station.outgoing.put(self._waiting.popleft())
        while messages := self._station.incoming.messages:
            self.message_port_pub(PDUS, make_pdu(NO_METADATA, messages.popleft()))
            self._delivered += 1

    def _take(self, message: Any) -> None:
        try:
            payload = split_pdu(message)[1]
            check_integer("a PDU's length", len(payload), 0, MAX_MESSAGE)
            if self._taken - self._station.outgoing.confirmed_messages >= self._max_queue:
                raise InputError(f"{self._max_queue} PDUs are waiting")
        except InputError as error:
            self._refused += 1
            if self._refused == 1:
                self._warn(f"refused a PDU: {error}. More are only counted")
            return
        self._taken += 1
        self._waiting.append(payload)
