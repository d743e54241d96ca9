"""The last of the step blocks."""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..codes.base import Words
from ..errors import InputError
from ..phy.burst import burst_format
from ..phy.frame.packet import Label
from ..phy.tx.modulator import DEFAULT_BACKOFF_DB, Modulator
from ..profile.loader import load_plan
from ..runtime.block import Block, Buffers
from ..runtime.mapping import enlarge_output, vector
from ..runtime.messages import HEADER, PACKET_LEN, read_header
from ..runtime.outbox import BurstOutbox


class ofdm_modulator(Block):
    """Carrier vectors in, bursts out, with the preamble, and the header from the framer's tag.

    Arguments are `transmitter`'s.
    """

    def __init__(
        self, profile: Any = "default", gap: int = 0, backoff_db: float = DEFAULT_BACKOFF_DB
    ) -> None:
        plan = load_plan(profile)
        super().__init__("ofdm_modulator", [vector(plan.fft_len)], [np.complex64])
        self._format = burst_format(plan)
        self._modulator = Modulator(self._format, backoff_db)
        self._outbox = BurstOutbox(self, gap)
        # The frames begun and not yet sent: their headers with their ends, and their symbols.
        self._frames: deque[tuple[Label, int]] = deque()
        self._spectra: list[Words] = []
        self._sent = self._framed = 0
        self.set_tag_propagation_policy(gr.TPP_DONT)
        enlarge_output(self, np.complex64)

    def _needs(self) -> int:
        return 0 if self._outbox else 1

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        symbols = inputs[0]
        if len(self._outbox) < len(outputs[0]) and len(symbols):
            end = self.nitems_read(0) + len(symbols)
            self._note_frames(len(symbols), end)
            self._spectra.append(np.fft.ifftshift(symbols, axes=1))
            self.consume(0, len(symbols))
            self._send_frames(end)
        return self._outbox.drain(outputs[0])

    def _note_frames(self, count: int, end: int) -> None:
        lengths = {t.offset: t.value for t in self.get_tags_in_window(0, 0, count, PACKET_LEN)}
        headers = {t.offset: t.value for t in self.get_tags_in_window(0, 0, count, HEADER)}
        while self._framed < end:
            if self._framed not in headers or self._framed not in lengths:
                raise InputError(
                    f"symbol {self._framed} starts no frame: the chain must begin with the "
                    "Framer, and its blocks must share one profile and code"
                )
            header = read_header(headers[self._framed])
            given, due = pmt.to_long(lengths[self._framed]), self._format.payload_symbols(header)
            if given != due:
                raise InputError(
                    f"a frame has {given} symbols where the profile needs {due}: "
                    "the chain's blocks must share one profile and code"
                )
            self._framed += due
            self._frames.append((header, self._framed))

    def _send_frames(self, end: int) -> None:
        headers, first = [], self._sent
        while self._frames and self._frames[0][1] <= end:
            header, self._sent = self._frames.popleft()
            headers.append(header)
        if headers:
            spectra, rest = np.split(np.concatenate(self._spectra), [self._sent - first])
            self._spectra = [rest]
            self._outbox.put_bursts(headers, self._modulator.bursts(headers, spectra))
