"""The one-piece receiver."""

import dataclasses
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import InputError
from ..phy.receiver import Receiver
from ..phy.reports import Counts, Reception
from ..profile.loader import load_plan
from ..runtime.block import Block, Buffers
from ..runtime.mapping import optional_bytes
from ..runtime.messages import (
    PDUS,
    entries,
    make_pdu,
    reception_dict,
    same_rate_plan,
    switched_plan,
)
from ..runtime.outbox import Outbox
from ..spectrum.plan import Plan

_INPUT_SAMPLES = 1 << 17
_MOST_PLANS = 3


class receiver(Block):
    """Samples in, packets out, as PDUs on the port ``pdus`` and as a tagged byte stream.

    `set_profile`, or a message to the port ``mask``, changes the mask or the profile. The old one
    is still heard until a packet arrives on the new, so tell the receiver first.

    Args:
        profile: A built-in profile's name, a path, a mapping or a Plan.
        len_tag_key: The length tag of the byte output, which may stay open.
    """

    _watches_upstream = True

    def __init__(self, profile: Any = "default", len_tag_key: str = "packet_len") -> None:
        super().__init__("receiver", [np.complex64], optional_bytes(len_tag_key))
        self._profile, self._len_tag_key = profile, len_tag_key
        self._counts = Counts()
        self._position = 0
        # Oldest first, each with the position at which it began to listen.
        self._receivers = [(Receiver(load_plan(profile), self._counts), 0)]
        self._requested: deque[Plan] = deque()
        # Samples that were read and are still in the input. While there is one, the scheduler
        # asks before it ends the block, which is the chance to flush.
        self._held = 0
        self._outbox = Outbox(self)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._enlarge_input(_INPUT_SAMPLES)
        self.message_port_register_out(PDUS)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok`` and ``payload_ok``."""
        return dataclasses.asdict(self._counts)

    def set_profile(self, profile: Any) -> None:
        """Listen for another profile. One that cannot be used gives a warning, and no change."""
        try:
            plan = same_rate_plan(self._profile, profile)
        except InputError as error:
            self._warn(f"{error}; the profile stays as it was")
            return
        self._profile = plan
        self._requested.append(plan)

    def _needs(self) -> int:
        if self._outbox:
            return 0
        return self._held if self._held and self._upstream_done() else self._held + 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0]
        if not self._outbox and len(samples):
            while self._requested:
                self._listen_for(self._requested.popleft())
            fresh, ending = samples[self._held :], self._input_ends_after(len(samples))
            self._receive(lambda listener: listener.push(fresh), bool(outputs))
            self._position += len(fresh)
            self._held = 1
            if ending:
                self._flush(bool(outputs))
            self.consume(0, len(samples) - self._held)
        return self._outbox.drain(outputs[0]) if outputs else 0

    def _on_restart(self) -> None:
        self._outbox.drop_begun()
        plans = [listener.plan for listener, _ in self._receivers]
        self._receivers = [(Receiver(plan, self._counts), self._position) for plan in plans]
        self._held = 0

    def _on_stop(self) -> None:
        if self._held and not self._failed:
            self._flush(self.detail().noutputs() > 0)

    def _flush(self, streaming: bool) -> None:
        self._receive(Receiver.flush, streaming)
        self._held = 0

    def _receive(self, step: Callable[[Receiver], list[Reception]], streaming: bool) -> None:
        heard: dict[int, tuple[Reception, int]] = {}
        newest = 0
        for index, (listener, origin) in enumerate(self._receivers):
            for reception in step(listener):
                position = origin + reception.sample_position
                placed = dataclasses.replace(reception, sample_position=position)
                heard[position], newest = (placed, listener.plan.version), index
        del self._receivers[:newest]
        for position in sorted(heard):
            self._deliver(*heard[position], streaming)

    def _deliver(self, reception: Reception, version: int, streaming: bool) -> None:
        fields, payload = reception_dict(reception, version), reception.packet.payload
        self.message_port_pub(PDUS, make_pdu(fields, payload))
        if streaming:
            length = (pmt.intern(self._len_tag_key), pmt.from_long(len(payload)))
            self._outbox.put(np.frombuffer(payload, np.uint8), [length, *entries(fields)])

    def _switch(self, message: Any) -> None:
        self._requested.append(switched_plan(self._profile, message))

    def _listen_for(self, plan: Plan) -> None:
        same = [entry for entry in self._receivers if entry[0].plan == plan]
        others = [entry for entry in self._receivers if entry[0].plan != plan]
        # The oldest is the one last heard, so it stays.
        del others[1 : 2 - _MOST_PLANS]
        self._receivers = others + (same or [(Receiver(plan, self._counts), self._position)])
