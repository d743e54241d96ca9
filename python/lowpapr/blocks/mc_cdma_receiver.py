"""The receiver of multicarrier CDMA."""

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from ..phy.mc_cdma import McCdma
from ..runtime.block import Block, Buffers


class mc_cdma_receiver(Block):
    """Turns OFDM samples into one stream of bits for each user, one bit a byte.

    It does not synchronise: the first sample must be the first of a symbol. `taps` is the channel's
    impulse response, and the other arguments are those of `mc_cdma_transmitter`.
    """

    def __init__(
        self,
        users: int,
        m: int = 5,
        r: int = 3,
        processes: int = 4,
        system: str = "reed-muller",
        fft_len: int | None = None,
        cp_len: int = 0,
        taps: ArrayLike = (1,),
    ) -> None:
        self._system = link = McCdma(users, m, r, processes, system, fft_len, cp_len)
        self.set_taps(taps)
        super().__init__("mc_cdma_receiver", [np.complex64], [np.uint8] * link.users)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(link.processes)
        self.set_relative_rate(link.processes / link.symbol_len)

    def set_taps(self, taps: ArrayLike) -> None:
        """Change the channel's impulse response, also while the flowgraph runs."""
        self._channel = self._system.channel_of(taps)

    def _needs(self) -> int:
        return self._system.symbol_len

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        link = self._system
        symbols = min(len(inputs[0]) // link.symbol_len, len(outputs[0]) // link.processes)
        taken, given = symbols * link.symbol_len, symbols * link.processes
        for output, bits in zip(
            outputs, link.receive(inputs[0][:taken], self._channel), strict=True
        ):
            output[:given] = bits
        self.consume(0, taken)
        return given
