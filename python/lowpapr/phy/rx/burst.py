"""The receiver's third stage: reading one burst, with its decoded words as the pilots."""

import functools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...codes.base import Bits, Code, Words
from ..burst.v1 import BurstV1
from ..frame import v1 as frame
from ..frame.packet import Label, Packet
from ..frame.scrambler import scrambler
from .acquisition import Sync
from .equaliser import Equaliser, Geometry
from .history import History

_LONGEST_RUN = 64
# So many runs in a row whose very first word is off mean that there is no signal to follow.
_MOST_MISSES = 6

T = TypeVar("T")
# Yields the start and the end of the samples that it needs next.
Steps = Generator[tuple[int, int], None, T]


@dataclass(frozen=True)
class Reception:
    """A packet that passed its CRC.

    Attributes:
        snr_db: Signal over noise and distortion, on the carriers in use.
        sample_position: The burst's first sample, counted from the stream's first.
    """

    packet: Packet
    snr_db: float
    frequency_offset_hz: float
    sample_position: int


@dataclass
class Counts:
    """How many bursts reached each stage."""

    detected: int = 0
    header_ok: int = 0
    payload_ok: int = 0


@dataclass
class Tally:
    """Counts a stream's bursts. Payload that happens to resemble a preamble is no detection.

    Attributes:
        claimed: The samples of the latest burst with a good header.
    """

    counts: Counts
    claimed: range = range(0)


class BurstReader:
    """Decodes a burst in runs of symbols, as their samples arrive.

    A run is decoded with the predicted phase, and believed up to the first word whose phase is
    too far from it. The tracker learns from those words, and the next run starts after them.
    So runs are long on a steady channel and short on a noisy or restless one.

    Attributes:
        reception: The result, once `advance` has returned False; None if the burst was lost.
    """

    def __init__(
        self, layout: BurstV1, geometry: Geometry, history: History, sync: Sync, tally: Tally
    ) -> None:
        self.reception: Reception | None = None
        self._layout, self._history = layout, history
        self._sync, self._tally = sync, tally
        self._equaliser = Equaliser(geometry, history, sync)
        self._symbol = 0
        self._steps = self._read()
        self._wanted = next(self._steps)

    @property
    def oldest(self) -> int:
        """The first sample that may still be read."""
        header_symbols = self._layout.header_symbols
        return self._sync.centre if self._symbol < header_symbols else self._wanted[0]

    def advance(self) -> bool:
        """Go as far as the history allows. Returns whether there is more to do."""
        try:
            while self._wanted[1] <= self._history.end:
                self._wanted = next(self._steps)
        except StopIteration:
            return False
        return True

    def _read(self) -> Steps[None]:
        layout, equaliser, tally = self._layout, self._equaliser, self._tally
        yield equaliser.span(0, layout.header_symbols)
        if not equaliser.train():
            return
        counted = self._sync.centre + layout.plan.symbol_len // 2 not in tally.claimed
        tally.counts.detected += counted

        header = yield from self._read_header()
        if header is None:
            return
        tally.counts.detected += not counted
        tally.counts.header_ok += 1
        tally.claimed = range(self._sync.centre, self._sync.centre + layout.burst_len(header))

        count = layout.payload_symbols(header)
        bits = yield from self._decode(
            count, layout.plan.code, layout.payload.decode, layout.payload.encode
        )
        packet = None if bits is None else frame.parse_body(header, bits)
        if packet is None:
            return
        tally.counts.payload_ok += 1
        offset_hz = equaliser.tracker.offset(self._symbol) * layout.plan.spacing_hz
        snr_db = 10 * math.log10(equaliser.tracker.snr())
        self.reception = Reception(packet, snr_db, offset_hz, self._sync.position)

    def _read_header(self) -> Steps[Label | None]:
        """A weak preamble may leave the frequency too far off, so two more guesses are tried."""
        layout, equaliser = self._layout, self._equaliser
        for deviations in (0, 2, -2):
            if deviations:
                self._symbol = 0
                equaliser.train(deviations)
            bits = yield from self._decode(
                layout.header_symbols,
                layout.header.code,
                layout.header.decode,
                layout.encode_header,
            )
            if bits is not None and (header := frame.parse_header(bits)):
                return header
        return None

    def _decode(
        self,
        count: int,
        code: Code,
        decode: Callable[[Words, Words], Bits],
        encode: Callable[[Bits], Words],
    ) -> Steps[Bits | None]:
        """Decode the next `count` symbols, unless the burst is plainly lost."""
        equaliser, tracker = self._equaliser, self._equaliser.tracker
        end, tolerance = self._symbol + count, _phase_tolerance(code)
        parts, longest, misses = [], _LONGEST_RUN, 0
        while self._symbol < end:
            deviation = math.sqrt(0.5 / (tracker.snr() * len(self._layout.subcarriers)))
            limit = max(tolerance, 3 * deviation)
            # Noise lets the phase be predicted for a share of the time that it has been watched.
            watched = self._layout.preamble.symbols + self._symbol
            foreseeable = int(watched * (0.4 * limit / deviation - 0.7))
            run = min(longest, max(foreseeable, 1), end - self._symbol)

            yield equaliser.span(self._symbol, run)
            chips = equaliser.observe(self._symbol, run)
            bits = decode(chips, tracker.channel())
            believed, worst = tracker.learn(chips, encode(bits), self._symbol, limit)
            parts.append(bits[:believed].ravel())
            self._symbol += believed
            misses = misses + 1 if worst > limit else 0
            if misses == _MOST_MISSES:
                return None
            longest = min(2 * longest, _LONGEST_RUN) if believed == run else max(believed, 2)
        return np.concatenate(parts)


@functools.lru_cache(maxsize=32)
def _phase_tolerance(code: Code) -> float:
    """The phase error that costs a code little: under half of one that it survives in no noise."""
    bits = scrambler(0, 8 * code.bits).reshape(8, -1)
    words = code.encode(bits)
    radians = 0.7
    while radians > 0.02 and not np.array_equal(code.decode(words * np.exp(1j * radians)), bits):
        radians *= 0.7
    return 0.45 * radians
