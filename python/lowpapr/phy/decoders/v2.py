"""Version 2: the header names the payload's mode, and the payload is decoded from soft chips."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ...codes.base import Bits, Words
from ...fec import convolutional
from ...fec.outer import outer_code
from ...kernels.burst_reader import BurstPart
from ...spectrum.band import plan_for
from ...spectrum.plan import Plan
from ..burst.v2 import BurstV2
from ..frame import v2 as frame
from ..frame.modes import Description, ShortName, described_mode, named_mode
from ..frame.packet import Packet
from ..frame.scrambler import scrambler_signs
from ..rx.burst import Burst
from ..rx.iteration import guesses
from ..rx.model import ReaderModel
from ..rx.parts import soft_part
from .base import Announcement, FrameDecoder, HeaderSteps, SoftChips

T = TypeVar("T")

# A weak preamble leaves the frequency uncertain, so these guesses are tried in turn.
_DEVIATIONS = (0, 1.3, -1.3, 2.6, -2.6)
# Between the limiter's error in the preamble of the slowest mode and that of the fastest.
_PREAMBLE_DISTORTION = 0.01
_REMEMBERED_MODES = 16


class DecoderV2(FrameDecoder):
    soft = True

    def __init__(self, plan: Plan) -> None:
        self._format = BurstV2(plan)
        self.model = ReaderModel(self._format.preamble, _PREAMBLE_DISTORTION)
        self.first_symbols = self._format.name_symbols
        # Most headers are like the one before.
        self._field: Callable[..., Any] = functools.lru_cache(_REMEMBERED_MODES)(
            functools.partial(_checked_field, self._format)
        )
        self._mode = functools.lru_cache(_REMEMBERED_MODES)(
            functools.partial(_prepare_mode, plan, self.model)
        )

    def read_header(self, burst: Burst) -> HeaderSteps:
        count = self.first_symbols
        yield count
        for deviations in _DEVIATIONS:
            if deviations and (burst.doubtful or not burst.train(count, deviations)):
                return None
            if fields := self._read(burst, count, frame.HEADER_BITS, frame.parse_header):
                break
        else:
            return None
        (name, body_bytes), description = fields, None
        if name.described:
            more = self._format.description_symbols
            yield (count := count + more)
            description = self._read(burst, more, frame.DESCRIPTION_BITS, frame.parse_description)
            if description is None:
                return None
        if not (mode := self._mode(name, description)):
            return None
        burst_format, part = mode
        symbols = burst_format.symbols_for(8 * body_bytes)
        pilots = burst_format.pilots(symbols)
        burst.reader.begin(part, symbols, *pilots)
        return Announcement(burst_format, count + symbols + len(pilots.after), 8 * body_bytes)

    def read_packet(
        self, burst: Burst, header: Announcement, chips: SoftChips | None
    ) -> Packet | None:
        assert chips
        code = header.format.payload
        if not header.format.plan.fec:
            return frame.parse_body(code.decide(*chips).ravel()[: header.body_bits])
        outer = outer_code(header.body_bits, len(chips[0]) * code.bits)
        packets = map(frame.parse_body, guesses(burst.reader, code, outer, *chips))
        return next(filter(None, packets), None)

    def _read(
        self, burst: Burst, symbols: int, bits: int, parse: Callable[[Bits], T | None]
    ) -> T | None:
        """Decode a field of the header. If it passes its CRC, its symbols become pilots."""
        if not burst.reader.holds(symbols):
            return None
        llrs = self._format.header.demap(*burst.reader.peek(symbols)).llrs().ravel()
        decoded = convolutional.decode(llrs * scrambler_signs(len(llrs)), bits)
        if not (field := self._field(decoded.tobytes(), symbols, parse)):
            return None
        burst.reader.learn(field[1])
        return field[0]


def _checked_field(
    burst_format: BurstV2, data: bytes, symbols: int, parse: Callable[[Bits], T | None]
) -> tuple[T, Words] | None:
    """What a field says and the chips that say it, if it passes its CRC."""
    bits = np.frombuffer(data, np.uint8)
    fields = parse(bits)
    return None if fields is None else (fields, burst_format.encode_header(bits, symbols))


def _prepare_mode(
    plan: Plan, model: ReaderModel, name: ShortName, description: Description | None
) -> tuple[BurstV2, BurstPart] | None:
    """None for a mode that this release does not know, or that does not fit the mask."""
    size = len(model.preamble.band)
    mode = described_mode(name, description) if description else named_mode(name, size)
    if not (mode and (placed := plan_for(plan, *mode))):
        return None
    burst_format = BurstV2(placed)
    return burst_format, soft_part(model, burst_format.payload, burst_format.subcarriers)
