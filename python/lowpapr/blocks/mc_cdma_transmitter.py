"""The transmitter of multicarrier CDMA."""

import numpy as np
from gnuradio import gr

from ..phy.mc_cdma import McCdma
from ..runtime.block import Block, Buffers
from ..runtime.ports import enlarge_output


class mc_cdma_transmitter(Block):
    """Turns one stream of bits for each user, one bit a byte, into OFDM samples of mean power 1.

    Args:
        users: The number of inputs.
        m: The spreading factor is 2**m.
        r: The degree of the code B_r. Uncoded systems ignore it.
        processes: The bits of each user in a symbol.
        system: ``reed-muller``, or uncoded with ``walsh-hadamard`` or ``golay`` spreading.
        fft_len: By default twice the ``processes * 2**m`` subcarriers.
        cp_len: Samples of cyclic prefix.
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
    ) -> None:
        self._system = link = McCdma(users, m, r, processes, system, fft_len, cp_len)
        super().__init__("mc_cdma_transmitter", [np.uint8] * link.users, [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(link.symbol_len)
        self.set_relative_rate(link.symbol_len / link.processes)
        enlarge_output(self, np.complex64)

    def pmepr_bound(self) -> float:
        """The bound of a symbol with this many users, as a ratio."""
        return self._system.pmepr_bound

    def _needs(self) -> int:
        return self._system.processes

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        link = self._system
        symbols = min(min(map(len, inputs)) // link.processes, len(outputs[0]) // link.symbol_len)
        taken = symbols * link.processes
        samples = link.transmit([bits[:taken] for bits in inputs])
        outputs[0][: len(samples)] = samples
        self.consume_each(taken)
        return len(samples)
