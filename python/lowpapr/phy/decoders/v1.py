"""Version 1: the reader's hard decisions are the frame's bits."""

from ...kernels.burst_reader import Progress
from ...spectrum.plan import Plan
from ..burst.v1 import BurstV1
from ..frame import v1 as frame
from ..frame.packet import Packet
from ..rx.burst import Burst
from ..rx.model import ReaderModel
from ..rx.parts import hard_part
from .base import Announcement, FrameDecoder, HeaderSteps, SoftChips

# A weak preamble may leave the frequency too far off, so two more guesses are tried.
_DEVIATIONS = (0, 2, -2)


class DecoderV1(FrameDecoder):
    soft = False

    def __init__(self, plan: Plan) -> None:
        self._format = burst = BurstV1(plan)
        self.model = ReaderModel(burst.preamble)
        self.first_symbols = burst.header_symbols
        self._header = hard_part(self.model, burst.header, burst.header_gain)
        self._payload = hard_part(self.model, burst.payload)

    def read_header(self, burst: Burst) -> HeaderSteps:
        reader, count = burst.reader, self.first_symbols
        yield count
        for deviations in _DEVIATIONS:
            if deviations and (burst.doubtful or not burst.train(count, deviations)):
                break
            reader.begin(self._header, count, *self._format.pilots(count))
            if reader.advance() == Progress.DONE and (label := frame.parse_header(reader.bits())):
                symbols = self._format.payload_symbols(label)
                reader.begin(self._payload, symbols, *self._format.pilots(symbols))
                return Announcement(self._format, count + symbols, frame.body_size(label), label)
        return None

    def read_packet(
        self, burst: Burst, header: Announcement, chips: SoftChips | None
    ) -> Packet | None:
        assert header.label
        return frame.parse_body(header.label, burst.reader.bits())
