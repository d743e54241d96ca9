"""Finding one recording in another, whatever the delay, the frequency offset and the clocks."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal
from numpy.typing import NDArray

from ..dsp import Samples, phasor, power_of
from .regression import SEGMENT
from .segments import HOP, LEAST_SEGMENTS, NotLearnt, Segment, Selection

MOST_CLOCK_ERROR = 2e-4
PROBES = 5  # places from which the search starts: a recording may repeat itself, or have gaps

_PROBE = 8192  # samples, over which the clocks drift by under two
_CHUNK = 1 << 20
_PRODUCT_LAG = 8  # samples; far enough apart that the product's phase varies
_SLACK = 8  # samples by which a segment may lie off, beyond the clocks' drift
# Unrelated segments correlate by about 0.1, and those with the same preamble by up to 0.7.
_MATCH = 0.5
_LEAST_MATCHED = 0.6  # of the strong segments that both recordings cover
_STRONG_DB = -15  # against the strongest segment


class _Anchor(NamedTuple):
    """At sample `place` of the sent recording, the heard one is `lag` samples late."""

    place: int
    lag: int
    offset: float


class _Match(NamedTuple):
    correlation: float
    lag: int
    offset: float


def matching_segments(
    sent: Samples, heard: Samples, advance: Callable[[], object] = lambda: None
) -> list[Segment]:
    """Segments of two recordings at one rate. `heard` may have I and Q swapped.

    `advance` is called after each of the `PROBES` searches, of which a swap needs twice as many.
    """
    if min(len(sent), len(heard)) < (least := (LEAST_SEGMENTS - 1) * HOP + SEGMENT):
        raise NotLearnt(f"the recordings are too short: each needs {least:,} samples")
    starts = range(0, len(sent) - SEGMENT + 1, HOP)
    powers = np.array([power_of(sent[start : start + SEGMENT]).mean() for start in starts])
    strong = HOP * np.flatnonzero(powers > powers.max() * 10 ** (_STRONG_DB / 10))
    best_share = 0.0
    for swapped in (False, True):
        heard = heard.conj() if swapped else heard
        matches = _matches(sent, heard, HOP * np.flatnonzero(powers), advance)
        if len(matches) < LEAST_SEGMENTS:
            continue
        usual = np.median([match.lag for match in matches.values()])
        covered = strong[(strong + usual >= 0) & (strong + usual + SEGMENT <= len(heard))]
        share = sum(start in matches for start in covered) / max(len(covered), 1)
        if share >= _LEAST_MATCHED:
            selection = Selection()
            for start, (_, lag, offset) in sorted(matches.items()):
                pieces = sent[start:][:SEGMENT], heard[start + lag :][:SEGMENT]
                selection.add(Segment(*pieces, offset))
            return selection.segments()
        best_share = max(best_share, share)
    found = f"only {best_share:.0%} of what was sent is" if best_share else "what was sent is not"
    raise NotLearnt(
        f"the two recordings do not match: {found} found in what was heard. Check that they are "
        "of one transmission, that their sample rates are right, and that the signal is well "
        "above the noise"
    )


def burst_segments(sent: Samples, heard: Samples, offset: float, slack: int) -> Iterator[Segment]:
    """Segments of a burst whose frequency offset is known, and its place to within `slack`.

    They are counted from its end, so that what is left over is of the preamble.
    """
    turn = phasor(2 * np.pi * offset * np.arange(len(sent)))
    lag = int(_correlation((sent * turn)[slack:-slack], heard - heard.mean()).argmax()) - slack
    starts = np.arange(len(sent) - slack - SEGMENT, slack - 1, -HOP)
    for start, match in _track(sent, heard, starts, _Anchor(len(sent) // 2, lag, offset)):
        yield Segment(sent[start:][:SEGMENT], heard[start + match.lag :][:SEGMENT], offset)


def _matches(
    sent: Samples, heard: Samples, starts: NDArray[np.intp], advance: Callable[[], object]
) -> dict[int, _Match]:
    """The best match of each segment that has one, by its start."""
    matches: dict[int, _Match] = {}
    for anchor in _anchors(sent, heard):
        near = (matches.get(anchor.place // HOP * HOP + k * HOP) for k in range(4))
        if not any(match and abs(match.lag - anchor.lag) <= _SLACK for match in near):
            for side in (starts[starts >= anchor.place], starts[starts < anchor.place][::-1]):
                for start, match in _track(sent, heard, side, anchor):
                    matches[start] = max(match, matches.get(start, match))
        advance()
    return matches


def _anchors(sent: Samples, heard: Samples) -> Iterator[_Anchor]:
    """Look for a strong piece from each part of the shorter recording in the longer."""
    short, long = sorted((sent, heard), key=len)
    length = min(_PROBE, len(short) // 2)
    starts = np.arange(0, len(short) - length + 1, length // 4)
    for part in np.array_split(starts, PROBES):
        first = int(max(part, key=lambda start: short[start : start + length].var()))
        found = _locate(short[first : first + length], long)
        place, there = (first, found) if short is sent else (found, first)
        piece = heard[there : there + length]
        tone = (piece - piece.mean()) * sent[place : place + length].conj()
        spectrum = np.abs(scipy.fft.fft(tone, 4 * length))
        yield _Anchor(place, there - place, scipy.fft.fftfreq(4 * length)[spectrum.argmax()])


def _locate(probe: Samples, long: Samples) -> int:
    """Products of samples are correlated, since a frequency offset only turns them all alike."""

    def products(samples: Samples) -> Samples:
        centred = samples - samples.mean()
        centred /= np.abs(centred).max() or 1
        return centred[_PRODUCT_LAG:] * centred[:-_PRODUCT_LAG].conj()

    pattern, found = products(probe), []
    for first in range(0, len(long) - len(probe) + 1, _CHUNK):
        scores = _correlation(pattern, products(long[first : first + _CHUNK + len(probe) - 1]))
        found.append((scores.max(), first + int(scores.argmax())))
    return max(found)[1]


def _track(
    sent: Samples, heard: Samples, starts: NDArray[np.intp], anchor: _Anchor
) -> Iterator[tuple[int, _Match]]:
    """Follow the lag from segment to segment, away from an anchor."""
    place, lag, offset = anchor
    turn = phasor(2 * np.pi * offset * np.arange(SEGMENT))
    for start in starts.tolist():
        slack = _SLACK + math.ceil(MOST_CLOCK_ERROR * abs(start - place))
        first = max(start + lag - slack, 0)
        window = heard[first : max(start + lag + SEGMENT + slack, 0)]
        if len(window) >= SEGMENT and 0 <= start + lag <= len(heard) - SEGMENT:
            scores = _correlation(sent[start : start + SEGMENT] * turn, window - window.mean())
            if scores.max() > _MATCH:
                place, lag = start, first + int(scores.argmax()) - start
                yield start, _Match(float(scores.max()), lag, offset)


def _correlation(pattern: Samples, samples: Samples) -> NDArray[np.float64]:
    """From 0 to 1, for each place at which the pattern lies wholly within the samples."""
    sums = scipy.signal.oaconvolve(samples, pattern[::-1].conj(), "valid")
    running = np.append(0, np.cumsum(power_of(samples), dtype=np.float64))
    # The floor keeps the rounding of the sums from counting where the samples are silent.
    energies = running[len(pattern) :] - running[: -len(pattern)] + 1e-9 * running[-1]
    return np.abs(sums) / (np.sqrt(energies * power_of(pattern).sum(dtype=np.float64)) + 1e-300)
