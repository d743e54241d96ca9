"""GNU Radio's own ``ofdm_tx`` and ``ofdm_rx``, as a whole link.

With default buffers they hang on long packets, and what they deliver depends on the scheduler:
the synchroniser misplaces a trigger when its plateau straddles two calls. Under `call_apart`
the buffers hold a whole batch, which the synchroniser then sees in one call.
"""

import math
from typing import Any

import numpy as np
from gnuradio import blocks, digital

from ...dsp import Samples
from ..links import WholeLink
from .flowgraph import run_blocks

FFT_LEN, SYMBOL_LEN = 64, 80
_DATA_CARRIERS, _LEADING_SYMBOLS, _CRC_BYTES = 48, 3, 4


class GnuRadioOfdm(WholeLink):
    """The pair with its default subcarriers, a prefix of 16 and scrambling on.

    Args:
        bits_a_carrier: 1 for BPSK, 2 for QPSK.
        threshold: The synchroniser's, in place of the 0.9 that ``ofdm_rx`` has no argument for.
    """

    def __init__(self, size: int, bits_a_carrier: int, threshold: float | None = None) -> None:
        symbols = math.ceil(8 * (size + _CRC_BYTES) / (bits_a_carrier * _DATA_CARRIERS))
        carriers = [*range(-26, 0), *range(1, 27)]
        burst_len = (_LEADING_SYMBOLS + symbols) * SYMBOL_LEN
        super().__init__(FFT_LEN, carriers, SYMBOL_LEN, burst_len, size)
        self._size, self._bits_a_carrier, self._threshold = size, bits_a_carrier, threshold

    def transmit(self, payloads: list[bytes]) -> Samples:
        tagger = blocks.stream_to_tagged_stream(1, 1, self._size, "packet_length")
        transmitter = digital.ofdm_tx(bps_payload=self._bits_a_carrier, scramble_bits=True)
        data = np.frombuffer(b"".join(payloads), np.uint8)
        return run_blocks(data, [tagger, transmitter], np.complex64)

    def receive(self, stream: Samples) -> list[bytes]:
        receiver = _OpenReceiver(bps_payload=self._bits_a_carrier, scramble_bits=True)
        if self._threshold is not None:
            receiver.synchroniser.set_threshold(self._threshold)
        # Silence pushes the last packet through the receiver's delay.
        padded = np.pad(stream, (0, 4 * SYMBOL_LEN))
        # Offered more room than there is input, the delay blocks would take it in pieces.
        data = run_blocks(padded, [receiver], np.uint8, most=len(padded)).tobytes()
        return [data[start : start + self._size] for start in range(0, len(data), self._size)]


class _OpenReceiver(digital.ofdm_rx):
    """``ofdm_rx``, keeping hold of its synchroniser."""

    def connect(self, *endpoints: Any) -> None:
        if isinstance(endpoints[-1], digital.ofdm_sync_sc_cfb):
            self.synchroniser = endpoints[-1]
        super().connect(*endpoints)
