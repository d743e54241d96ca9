"""The receiver's third stage: reading one burst, with its decoded words as the pilots."""

import functools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from ..codes.base import Bits, Code, Words
from . import frame
from .acquisition import Sync
from .equaliser import Equaliser, Geometry
from .history import History

_LONGEST_RUN = 64
_MOST_GROWTH = 16


@dataclass(frozen=True)
class Reception:
    """A packet that passed its CRC.

    Attributes:
        snr_db: Signal over noise and distortion, on the carriers in use.
        sample_position: The burst's first sample, counted from the stream's first.
    """

    packet: frame.Packet
    snr_db: float
    frequency_offset_hz: float
    sample_position: int


@dataclass
class Counts:
    """How many bursts reached each stage."""

    detected: int = 0
    header_ok: int = 0
    payload_ok: int = 0


class BurstReader:
    """Decodes a burst in runs of symbols, as their samples arrive.

    A run is decoded with the predicted phase, and believed up to the first word whose phase is
    too far from it. The equaliser learns from those words, and the next run starts after them.
    So runs are long on a steady channel and short on a restless one.

    Attributes:
        wanted: The first sample that the reader still needs, and the end of its next run.
        reception: The result, once `advance` has returned False; None if the burst was lost.
    """

    def __init__(self, geometry: Geometry, history: History, sync: Sync, counts: Counts) -> None:
        self.sync = sync
        self.reception: Reception | None = None
        self._layout, self._history, self._counts = geometry.layout, history, counts
        self._equaliser = Equaliser(geometry, history, sync)
        self._symbol, self._run, self._least = 0, self._layout.header_symbols, 1
        self._steps = self._read()
        self.wanted = next(self._steps)

    def advance(self) -> bool:
        """Go as far as the history allows. Returns whether there is more to do."""
        try:
            while self.wanted[1] <= self._history.end:
                self.wanted = next(self._steps)
        except StopIteration:
            return False
        return True

    def _read(self) -> Generator[tuple[int, int], None, None]:
        layout, equaliser = self._layout, self._equaliser
        yield self.sync.centre, equaliser.span(0, layout.header_symbols)[1]
        if not equaliser.train():
            return
        self._counts.detected += 1

        bits = yield from self._decode(
            layout.header_symbols, layout.header_code, layout.decode_header, layout.header_chips
        )
        header = frame.parse_header(bits)
        if header is None:
            return
        self._counts.header_ok += 1

        count = layout.payload_symbols(header)
        bits = yield from self._decode(
            count, layout.plan.code, layout.decode_payload, layout.payload_chips
        )
        packet = frame.parse_body(header, bits)
        if packet is None:
            return
        self._counts.payload_ok += 1
        offset_hz = equaliser.offset(self._symbol) * layout.plan.sample_rate_hz
        snr_db = 10 * math.log10(equaliser.snr)
        self.reception = Reception(packet, snr_db, offset_hz, self.sync.position)

    def _decode(
        self,
        count: int,
        code: Code,
        decode: Callable[[Words, Words], Bits],
        encode: Callable[[Bits], Words],
    ) -> Generator[tuple[int, int], None, Bits]:
        """Decode the next `count` symbols."""
        equaliser, end, parts = self._equaliser, self._symbol + count, []
        tolerance = _phase_tolerance(code)
        while self._symbol < end:
            run = min(max(self._run, self._least), end - self._symbol)
            yield equaliser.span(self._symbol, run)
            chips = equaliser.observe(self._symbol, run)
            bits = decode(chips, equaliser.channel)
            sent = encode(bits)

            limit = max(tolerance, 3 * equaliser.phase_deviation)
            errors = np.abs(equaliser.phase_errors(chips, sent)).tolist()
            good = next((i for i, error in enumerate(errors) if not error <= limit), run)
            # Once even the first word is off time and again, the burst is lost: hurry to its end.
            self._least = max(self._least // 2, 1) if good else min(2 * self._least, _LONGEST_RUN)
            believed = min(max(good, self._least // 2, 1), run)
            slip = equaliser.learn(self._symbol, chips[:believed], sent[:believed])
            parts.append(bits[:believed].ravel())
            self._symbol += believed

            worst = max(*errors[:believed], 2 * slip, limit / _MOST_GROWTH)
            growth = 1.5 * limit / worst if good == run else 1
            self._run = min(max(int(believed * growth), 2), _LONGEST_RUN)
        return np.concatenate(parts)


@functools.lru_cache(maxsize=32)
def _phase_tolerance(code: Code) -> float:
    """The phase error that costs a code little: under half of one that it survives in no noise."""
    bits = frame.scrambler(0, 8 * code.bits).reshape(8, -1)
    words = code.encode(bits)
    radians = 0.7
    while radians > 0.02 and not np.array_equal(code.decode(words * np.exp(1j * radians)), bits):
        radians *= 0.7
    return 0.45 * radians
