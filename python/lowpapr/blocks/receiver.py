"""The one-piece receiver."""

import dataclasses
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..phy.receiver import Receiver
from ..phy.rx.burst import Counts, Reception
from ..profile.loader import load_plan
from ..runtime.block import Block, Buffers
from ..runtime.mapping import optional_bytes
from ..runtime.messages import PDUS, make_pdu, reception_dict, switched_plan
from ..runtime.outbox import Outbox

_INPUT_SAMPLES = 1 << 17
_MOST_PLANS = 3


class receiver(Block):
    """Samples in, packets out, as PDUs on the port ``pdus`` and as a tagged byte stream.

    A message to the port ``mask`` changes the mask or the profile. The old one is still heard
    until a packet arrives on the new, so tell the receiver first and then the transmitter.

    Args:
        profile: A built-in profile's name, a path, a mapping or a Plan.
        len_tag_key: The length tag of the byte output, which may stay open.
    """

    def __init__(self, profile: Any = "default", len_tag_key: str = "packet_len") -> None:
        super().__init__("receiver", [np.complex64], optional_bytes(len_tag_key))
        self._profile, self._len_tag_key = profile, len_tag_key
        self._counts = Counts()
        self._position = 0
        # Oldest first, each with the position at which it began to listen.
        self._receivers = [(Receiver(load_plan(profile), self._counts), 0)]
        self._outbox = Outbox(self)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._enlarge_input(_INPUT_SAMPLES)
        self.message_port_register_out(PDUS)
        self._subscribe("mask", self._switch)

    def counts(self) -> dict[str, int]:
        """Bursts so far: ``detected``, ``header_ok`` and ``payload_ok``."""
        return dataclasses.asdict(self._counts)

    def _needs(self) -> int:
        return 0 if self._outbox else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        if not self._outbox:
            for reception in self._receive(inputs[0]):
                self._deliver(reception, bool(outputs))
            self.consume(0, len(inputs[0]))
        return self._outbox.drain(outputs[0]) if outputs else 0

    def _receive(self, samples: Any) -> list[Reception]:
        heard: dict[int, Reception] = {}
        newest = 0
        for index, (listener, origin) in enumerate(self._receivers):
            for reception in listener.push(samples):
                position = origin + reception.sample_position
                heard[position] = dataclasses.replace(reception, sample_position=position)
                newest = index
        del self._receivers[:newest]
        self._position += len(samples)
        return [heard[position] for position in sorted(heard)]

    def _deliver(self, reception: Reception, streaming: bool) -> None:
        fields, payload = reception_dict(reception), reception.packet.payload
        self.message_port_pub(PDUS, make_pdu(fields, payload))
        if streaming:
            tags = [(pmt.intern(self._len_tag_key), pmt.from_long(len(payload)))]
            items = pmt.dict_items(fields)
            pairs = (pmt.nth(index, items) for index in range(pmt.length(items)))
            tags += [(pmt.car(pair), pmt.cdr(pair)) for pair in pairs]
            self._outbox.put(np.frombuffer(payload, np.uint8), tags)

    def _switch(self, message: Any) -> None:
        plan = switched_plan(self._profile, message)
        same = [entry for entry in self._receivers if entry[0].plan == plan]
        others = [entry for entry in self._receivers if entry[0].plan != plan]
        # The oldest is the one last heard, so it stays.
        del others[1 : 2 - _MOST_PLANS]
        self._receivers = others + (same or [(Receiver(plan, self._counts), self._position)])
