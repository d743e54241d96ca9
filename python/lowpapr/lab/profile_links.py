"""A profile as a link: whole, or its code alone on its subcarriers."""

import numpy as np

from ..dsp import Samples
from ..phy.burst import burst_format
from ..phy.frame.packet import Packet
from ..phy.receiver import Receiver
from ..phy.transmitter import Transmitter
from ..phy.tx.shaping import shaping_for
from ..spectrum.band import occupied_subcarriers
from ..spectrum.plan import Plan
from .coded_link import CodedLink
from .links import WholeLink

# In frame version 2, a higher sequence number takes another byte, and so may take another symbol.
_SEQUENCES = 64


class ProfileLink(WholeLink):
    """The transmitter and receiver that the blocks and the command line use."""

    def __init__(self, plan: Plan, size: int) -> None:
        self._plan, self._transmitter = plan, Transmitter(plan)
        carriers, burst_len = occupied_subcarriers(plan), self._transmitter.burst_len(size)
        super().__init__(plan.fft_len, carriers, plan.symbol_len, burst_len, size)
        self.spacing_hz = plan.spacing_hz

    def transmit(self, payloads: list[bytes]) -> Samples:
        packets = [Packet(data, i % _SEQUENCES) for i, data in enumerate(payloads)]
        return self._transmitter.bursts(packets)

    def receive(self, stream: Samples) -> list[bytes]:
        receiver = Receiver(self._plan)
        return [found.packet.payload for found in receiver.push(stream) + receiver.flush()]


class ProfileCode(CodedLink):
    """Payload symbols only, with the profile's outer code and peak limiter."""

    def __init__(self, plan: Plan, size: int) -> None:
        burst = burst_format(plan)
        self._shaping = shaping_for(burst)
        # The limiter may also use subcarriers that carry no chip.
        bins = self._shaping.payload(np.ones((1, burst.payload.chips), np.complex64)).bins
        carriers = (bins + plan.fft_len // 2) % plan.fft_len - plan.fft_len // 2
        super().__init__(plan.fft_len, carriers, burst.payload, plan.fec, size)
        self.spacing_hz, self.prefix = plan.spacing_hz, plan.symbol_len / plan.fft_len - 1

    def distort(self, chips: Samples) -> Samples:
        limited = self._shaping.payload(chips.reshape(-1, chips.shape[-1])).chips
        return limited.reshape(*chips.shape[:-1], -1)
