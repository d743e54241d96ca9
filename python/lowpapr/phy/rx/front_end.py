"""The receiver's front end: it keeps the stream's recent samples and finds the bursts in them.

docs/synchronisation.md has the equations, and lib/rx/front_end the kernels.
"""

from typing import NamedTuple, Protocol

from ...kernels import front_end as kernel
from ..preamble import Preamble
from ..tx.modulator import Samples
from .history import History

# The detector's threshold for each frame version, in standard deviations of the coherence of noise.
# Version 2 decodes deeper in the noise. A lower threshold costs only time.
THRESHOLDS = {1: 3.1, 2: 2.5}


class Sync(NamedTuple):
    """Where a burst lies.

    Attributes:
        position: Its first sample, by the strongest path.
        centre: Its first sample, by the middle of all paths.
        offset: Its frequency offset, in subcarriers.
        canceller: Follows the steady tones on its subcarriers, if there are any.
    """

    position: int
    centre: int
    offset: float
    canceller: kernel.ToneCanceller | None = None


class BurstSamples(Protocol):
    """The samples of one burst, cleaned of steady tones."""

    def span(self, first: int, count: int) -> Samples:
        """Samples by their position in the stream, valid until more are appended."""


class FrontEnd:
    """Finds bursts in a stream. The result does not depend on how the stream is cut.

    Attributes:
        margin: How many zeros end a stream, and how far before a burst its reader may look.
    """

    def __init__(self, preamble: Preamble) -> None:
        self._finder = kernel.BurstFinder(
            kernel_preamble(preamble), THRESHOLDS[preamble.plan.version]
        )
        self.margin = 2 * (self._finder.reach() + 2 * preamble.plan.symbol_len)
        self._history = History(self.margin - self._finder.oldest())
        # A search waits for the preamble and its reach, and may move a candidate twice by as much.
        self._latency = preamble.length + 2 * self.margin

    @property
    def end(self) -> int:
        """The number of samples so far."""
        return self._history.end

    @property
    def horizon(self) -> int:
        """After a scan to the end, all bursts that start before this position have been found."""
        return self.end - self._latency

    def push(self, samples: Samples) -> list[Sync]:
        """Append samples, and return the new bursts in order."""
        self.append(samples)
        return self.scan(self.end)

    def append(self, samples: Samples) -> None:
        self._history.append(samples)

    def scan(self, end: int) -> list[Sync]:
        """The new bursts that the samples before `end` show. Readers may take samples meanwhile."""
        history = self._history
        found = self._finder.scan(history.span(history.start, end - history.start), history.start)
        return list(map(Sync._make, found))

    def forget(self, before: int) -> None:
        """Say that the readers need nothing before this position."""
        self._history.forget(min(before, self._finder.oldest()) - self.margin)

    def samples_of(self, sync: Sync) -> BurstSamples:
        """Where the reader of a burst gets its samples."""
        return _Cleaned(self._history, sync.canceller) if sync.canceller else self._history


class _Cleaned(NamedTuple):
    history: History
    canceller: kernel.ToneCanceller

    def span(self, first: int, count: int) -> Samples:
        return self.canceller.clean(self.history.held(), self.history.start, first, count)


def kernel_preamble(preamble: Preamble) -> kernel.Preamble:
    """A preamble as the kernels take it."""
    plan, subcarriers = preamble.plan, preamble.band.carriers
    return kernel.Preamble(
        plan.fft_len, preamble.length, plan.cp_len, plan.taper, subcarriers, preamble.chips
    )
