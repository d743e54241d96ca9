"""What carries a two-way station's frames in real time: its own radio, or a flowgraph."""

import queue
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Protocol

import pmt

from ...dsp import Samples
from ...errors import InputError
from ...phy.conversion import Downconverter, Upconverter
from ...phy.receiver import Receiver
from ...radio.backends import BACKENDS, open_radio
from ...radio.full_scale import count_received, saturate
from ...radio.ptt import Ptt, parse_ptt
from ...radio.settings import Settings, is_virtual_file, parse_device
from ...radio.stream import StreamingRadio
from ...radio.transceiver import Transceiver
from ...runtime.block import Block
from ...runtime.messages import NO_METADATA, make_pdu, split_pdu
from ...runtime.tags import PROFILE, plan_to_pmt
from ...spectrum.tuning import Tuning
from ...twoway.modem import Modem
from ...twoway.modes import Modes
from ...twoway.station import Station
from ...twoway.turn import Burst

_FRAMES = pmt.intern("frames")
_LISTEN_S, _LONGEST_LISTEN_S = 0.005, 0.1  # in one call
_MOST_QUEUED = 4096  # frames, which is several turns

Stop = Callable[[], bool]


class Air(Protocol):
    def listen(self) -> list[bytes]:
        """Wait a few milliseconds, and give the packets that have come."""

    def send(self, bursts: Sequence[Burst], stop: Stop) -> float:
        """Send a turn, and give the time at which it ends."""

    def close(self) -> None:
        """Rest until the next call."""


def step(station: Station, air: Air, attend: Callable[[], None], stop: Stop) -> None:
    """Listen for a moment, `attend` to the station's messages, and send its turn if that is due."""
    for payload in air.listen():
        station.hear(payload, time.monotonic())
    attend()
    if not stop() and (bursts := station.take_turn(time.monotonic())):
        station.end_turn(air.send(bursts, stop))


def check_has_air(device: str) -> None:
    if is_virtual_file(parse_device(device)):
        raise InputError("a file carries no answer: give the virtual radio air=FOLDER")


class RadioAir:
    """A transmitter, a receiver and a device, all in the caller's thread.

    Args:
        sending: The transmitter's other `Settings`, by name.
        listening: The receiver's.
        or_above: Whether the device may run above the tuning's radio rate.
    """

    def __init__(
        self,
        modes: Modes,
        device: str,
        tuning: Tuning,
        sending: Mapping[str, Any],
        listening: Mapping[str, Any],
        backoff_db: float,
        ptt: str,
        *,
        backend: str,
        or_above: bool,
    ) -> None:
        check_has_air(device)
        if BACKENDS[backend].needs_flowgraph:
            raise InputError(
                f"{device} streams only in a flowgraph: give the link no device, and join its "
                "ports 'frames' to a Transmitter and a Receiver, with a Radio Sink and Source"
            )
        plan, wiring = modes.sturdiest.plan, parse_ptt(ptt) if ptt else None
        self._modem, self._receiver = Modem(modes, backoff_db), Receiver(plan)
        outward, inward = (
            Settings(transmit, sample_rate_hz=tuning.radio_rate_hz, or_above=or_above, **named)
            for transmit, named in ((True, sending), (False, listening))
        )
        transmitter, up = open_radio(backend, device, plan, tuning, outward)
        receiver, down = open_radio(backend, device, plan, tuning, inward, transmitter)
        assert isinstance(transmitter, StreamingRadio) and isinstance(receiver, StreamingRadio)
        self._up, self._down = Upconverter(plan, up), Downconverter(plan, down)
        line = Ptt(wiring, transmitter) if wiring else None
        self._radio = Transceiver(receiver, transmitter, line)
        self._decoding_s = 0.0

    def listen(self) -> list[bytes]:
        # Twice what came while the last were decoded, so that it catches up.
        duration_s = min(_LISTEN_S + 2 * self._decoding_s, _LONGEST_LISTEN_S)
        radio = self._radio.receiver
        samples = self._radio.read(int(duration_s * radio.actual["sample_rate_hz"]) + 1)
        if not len(samples):
            return []
        began = time.monotonic()
        count_received(radio, samples)
        receptions = self._receiver.push(self._down.push(samples))
        self._decoding_s = time.monotonic() - began
        return [reception.packet.payload for reception in receptions]

    def send(self, bursts: Sequence[Burst], stop: Stop) -> float:
        self._radio.send(self._pieces(bursts), stop)
        self._decoding_s = 0
        return time.monotonic()

    def close(self) -> None:
        self._radio.close()

    def statuses(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The settings and the counts of the transmitter and of the receiver."""
        sending, listening = self._radio.transmitter, self._radio.receiver
        return sending.actual | sending.counts, listening.actual | listening.counts

    def _pieces(self, bursts: Sequence[Burst]) -> Iterator[Samples]:
        counts = self._radio.transmitter.counts
        for signal in self._modem.samples(bursts):
            samples = self._up.push(signal)
            counts["clipped_samples"] += saturate(samples.copy(), samples)
            counts["samples"] += len(samples)
            yield samples
        yield self._up.flush()


class PortAir:
    """Gives a block two ports ``frames``: one to a Transmitter, and one from a Receiver."""

    def __init__(self, block: Block, modes: Modes) -> None:
        self._block = weakref.proxy(block)
        self._heard: queue.Queue[bytes] = queue.Queue(_MOST_QUEUED)
        self._metadata = {
            mode: pmt.dict_add(NO_METADATA, PROFILE, plan_to_pmt(mode.plan)) for mode in modes.all
        }
        block.message_port_register_out(_FRAMES)
        block._subscribe(str(_FRAMES), self._take)

    def listen(self) -> list[bytes]:
        payloads = []
        with suppress(queue.Empty):
            payloads.append(self._heard.get(timeout=_LISTEN_S))
            payloads += [self._heard.get_nowait() for _ in range(self._heard.qsize())]
        return payloads

    def send(self, bursts: Sequence[Burst], stop: Stop) -> float:
        """Bursts in a row are passed on at once, and one after a silence at its time."""
        began, end_s = time.monotonic(), 0.0
        for burst in bursts:
            while burst.start_s > max(end_s, time.monotonic() - began) and not stop():
                time.sleep(_LISTEN_S)
            pdu = make_pdu(self._metadata[burst.mode], burst.payload)
            self._block.message_port_pub(_FRAMES, pdu)
            end_s = burst.end_s
        return began + end_s

    def close(self) -> None:
        return

    def _take(self, message: Any) -> None:
        with suppress(InputError, queue.Full):  # either is as good as lost on the air
            self._heard.put_nowait(split_pdu(message)[1])
