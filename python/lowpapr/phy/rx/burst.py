"""One burst's reader, and the samples that it is fed."""

from collections import deque

from ...kernels.burst_reader import BurstReader
from ..tx.modulator import Samples
from .front_end import BurstSamples, Sync
from .model import ReaderModel

# The slowest sample clock that the reader follows, as a share of the rate.
_MOST_CLOCK_ERROR = 1e-3


class Burst:
    """A burst that the front end has found. Symbols count from the first after the preamble.

    Args:
        keep: Whether the reader keeps the symbols, so that it can refine them.

    Attributes:
        taken: The position in the stream up to which samples have been taken.
        doubtful: Whether it is probably false, so that its header is tried only once.
        expects_interferer: Whether training may fit a canceller, which is slow.
        cancels: Whether it has.
    """

    def __init__(self, model: ReaderModel, sync: Sync, source: BurstSamples, keep: bool) -> None:
        self.sync, self.model, self._source = sync, model, source
        self.reader = BurstReader(model.kernel, sync.offset, keep)
        self.taken = sync.centre + model.first_sample
        self.doubtful, self.expects_interferer, self.cancels = False, True, False
        self._pieces: deque[Samples] = deque()

    def end_of(self, symbols: int) -> int:
        """The position by which the FFT windows of so many symbols have ended, with any drift."""
        preamble = self.model.preamble
        length = symbols * preamble.plan.symbol_len
        slack = int(length * _MOST_CLOCK_ERROR) + preamble.plan.fft_len // 2
        return self.sync.centre + preamble.length + length + slack

    def take(self, end: int) -> None:
        """Note the samples up to `end`, to be fed before the stream grows again."""
        if end > self.taken:
            self._pieces.append(self._source.span(self.taken, end - self.taken))
            self.taken = end

    def feed(self) -> None:
        """Hand the reader what has been taken."""
        while self._pieces:
            self.reader.feed(self._pieces.popleft())

    def train(self, header_symbols: int, deviations: float = 0) -> bool:
        """Learn from the preamble, once the header has been fed. False if it is no preamble.

        The frequency is taken to lie `deviations` standard deviations above its estimate.
        """
        reader = self.reader
        found = reader.train(header_symbols, deviations)
        if self.expects_interferer and reader.interfered():
            samples = reader.preamble_samples()
            if predictor := self.model.leakage.fit(samples, self.sync.offset):
                reader.cancel(*predictor)
                self.cancels = True
                return reader.train(header_symbols, deviations)
        return found
