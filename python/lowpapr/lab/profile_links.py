"""A profile as a link: whole, or its code alone on its carriers."""

import math

import numpy as np

from ..channel.fading import Samples
from ..codes.base import Bits
from ..phy.burst import burst_format
from ..phy.frame.packet import Packet
from ..phy.receiver import Receiver
from ..phy.transmitter import Transmitter
from ..spectrum.plan import Plan
from .links import IdealLink, WholeLink


class ProfileLink(WholeLink):
    """The transmitter and receiver that the blocks and the command line use."""

    def __init__(self, plan: Plan, size: int) -> None:
        self._plan, self._transmitter = plan, Transmitter(plan)
        carriers = np.concatenate(plan.carriers)
        burst_len = self._transmitter.burst_len(size)
        super().__init__(plan.fft_len, carriers, plan.symbol_len, burst_len, size)

    def transmit(self, payloads: list[bytes]) -> Samples:
        return self._transmitter.bursts([Packet(data, i) for i, data in enumerate(payloads)])

    def receive(self, stream: Samples) -> list[bytes]:
        receiver = Receiver(self._plan)
        return [found.packet.payload for found in receiver.push(stream) + receiver.flush()]


class ProfileCode(IdealLink):
    """Payload symbols only. A packet grows until it fills its last symbol."""

    def __init__(self, plan: Plan, size: int) -> None:
        self._format = burst_format(plan)
        symbols = math.ceil(8 * size / plan.bits_per_symbol)
        bits = symbols * plan.bits_per_symbol
        super().__init__(plan.fft_len, self._format.subcarriers.carriers, symbols, bits)

    def encode(self, bits: Bits) -> Samples:
        return self._format.payload.encode(bits).reshape(len(bits), -1, len(self.carriers))

    def decode(self, chips: Samples, gains: Samples, noise_power: float) -> Bits:
        rows = chips.reshape(-1, len(self.carriers))
        channel = np.broadcast_to(gains, chips.shape).reshape(rows.shape)
        return self._format.payload.decode(rows, channel).reshape(len(chips), -1)
