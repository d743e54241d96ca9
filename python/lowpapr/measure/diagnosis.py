"""Finding how a signal lies in samples that did not decode.

The spectrum gives the signal's centre and width. Those suggest a few tunings and profiles, and the
receiver itself tries each.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..phy.receiver import Receiver
from ..profile.loader import builtin_profiles, load_plan
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges
from .envelope import Samples, finite
from .spectrum import Welch

_BLOCK = 1 << 12  # samples whose power is taken together
_TRIAL = 1 << 18  # of the signal's samples: several bursts of the default packet size
_ENOUGH_HEADERS = 3  # with no payload, to give a trial up
_BINS = 1024
_WIDTH_TOLERANCE = 0.15  # of a width that is read from the spectrum
_MOST_RATES = 4
# Of the radio's band. Anything narrower is a tone, and anything wider may be filtered noise.
_SIGNAL_WIDTHS = (20 / _BINS, 0.75)
# A tone, which dwells at its peaks the longest, has 6% of its samples within 0.1% of them.
_CLIPPED_SHARE = 0.1
# In kS/s: what RTL-SDR, Airspy, HackRF, SDRplay and USRP programs offer.
_COMMON_RATES = (
    *(125, 192, 200, 250, 384, 500, 768, 912, 960, 1000, 1024, 1200, 1250, 1400, 1500, 1536, 1600),
    *(1800, 1920, 2000, 2048, 2160, 2400, 2500, 2560, 2880, 3000, 3200, 3840, 4000, 5000, 6000),
    *(7680, 8000, 10000, 12000, 12500, 15360, 16000, 20000, 25000, 30720, 40000, 50000, 61440),
)


class Excerpt:
    """Keeps the stretch of a stream that begins where its strongest signal first does."""

    def __init__(self, tuning: Tuning) -> None:
        self._most = min(max(4 * _TRIAL, _TRIAL * math.ceil(tuning.ratio)), 16 * _TRIAL) // _BLOCK
        self._blocks: list[Samples] = []
        self._previous = self._rest = np.empty(0, np.complex64)
        self._power = 0.0

    def push(self, samples: Samples) -> None:
        run = np.concatenate([self._rest, finite(samples)[0]])
        whole = len(run) - len(run) % _BLOCK
        blocks, self._rest = run[:whole].reshape(-1, _BLOCK), run[whole:]
        for block, power in zip(blocks, blocks.var(axis=1).tolist(), strict=True):
            if power > 4 * self._power:
                self._blocks, self._power = [self._previous], power
            if len(self._blocks) < self._most:
                self._blocks.append(block.copy())
                self._power = max(self._power, power) if len(self._blocks) < 4 else self._power
            self._previous = block

    def samples(self) -> Samples:
        rest = self._rest[: 0 if len(self._blocks) == self._most else None]
        return np.concatenate([*self._blocks, rest])


class Score(NamedTuple):
    """How well a trial decoded. A better one compares as larger."""

    payloads: int = 0
    headers: int = 0
    snr_db: float = 0
    offset_hz: float = 0


class Band(NamedTuple):
    """The strongest signal of a spectrum, in cycles a sample."""

    centre: float
    width: float

    @property
    def may_be_noise(self) -> bool:
        return not _SIGNAL_WIDTHS[0] < self.width < _SIGNAL_WIDTHS[1]


@dataclass(frozen=True)
class Diagnosis:
    """What the samples showed.

    Attributes:
        plan, tuning: Those that decoded best, which may be the ones that were given.
        profile: The plan's name among the built-in profiles, if it is not the one that was given.
        band: None if nothing stands above the noise.
        clipped: The share of the signal's samples that are clipped, or 0 if that is few.
    """

    plan: Plan
    tuning: Tuning
    profile: str | None
    score: Score
    band: Band | None
    clipped: float


def diagnose(samples: Samples, plan: Plan, tuning: Tuning, rate_known: bool) -> Diagnosis:
    """Search a radio's samples. Unless `rate_known`, the radio's rate is in doubt too."""
    active = _active(samples)
    band = _find_band(active)
    best = Diagnosis(
        plan, tuning, None, _trial(samples, plan, tuning), band, _clipped_share(active)
    )
    for name, other, guess in _guesses(plan, tuning, band, rate_known):
        if best.score.payloads:
            break
        if (name or guess != tuning) and not guess.fault(other):
            score = _trial(samples, other, guess)
            # Profiles share headers, and a false header passes its check now and then.
            if score.payloads or (not name and score.headers > best.score.headers):
                shift_hz = guess.shift_hz + score.offset_hz * (guess.shift_hz != tuning.shift_hz)
                best = replace(
                    best,
                    plan=other,
                    tuning=replace(guess, shift_hz=shift_hz),
                    profile=name,
                    score=score,
                )
    return best


def choose_tuning(pieces: Iterable[Samples], plan: Plan, tunings: Sequence[Tuning]) -> Tuning:
    """The tuning that decodes a stream, of which it reads only what it needs; else the first."""
    headers, held = np.zeros(len(tunings), int), np.empty(0, np.complex64)
    ratio = max(tuning.ratio for tuning in tunings)
    overlap = math.ceil(64 * plan.symbol_len * ratio)  # more than a preamble and a header
    for piece in pieces:
        held = np.concatenate([held[-overlap:], finite(piece)[0]])
        scores = [_trial(held, plan, tuning, len(held)) for tuning in tunings]
        if max(scores).payloads:
            return tunings[scores.index(max(scores))]
        headers += [score.headers for score in scores]
        if np.ptp(headers) >= _ENOUGH_HEADERS:
            break
    return tunings[int(headers.argmax())]


def _trial(samples: Samples, plan: Plan, tuning: Tuning, most: int = 0) -> Score:
    """Receive up to the first packet."""
    samples = _convert(samples[: most or math.ceil(_TRIAL * tuning.ratio)], plan, tuning)
    receiver = Receiver(plan)
    for start in [*range(0, len(samples), 8 * _BLOCK), None]:
        heard = receiver.flush() if start is None else receiver.push(samples[start:][: 8 * _BLOCK])
        if heard:
            scale = tuning.signal_rate_hz / plan.sample_rate_hz
            return Score(1, 1, heard[0].snr_db, heard[0].frequency_offset_hz * scale)
        if receiver.counts.header_ok >= _ENOUGH_HEADERS:
            break
    return Score(0, receiver.counts.header_ok)


def _convert(samples: Samples, plan: Plan, tuning: Tuning) -> Samples:
    if tuning.swap_iq:
        samples = 1j * samples.conj()
    if tuning.shift_hz:
        turns = tuning.shift_hz / tuning.radio_rate_hz * np.arange(len(samples))
        samples = samples * np.exp(-2j * np.pi * turns).astype(np.complex64)
    if (ratio := tuning.ratio) != 1 and len(samples):
        from scipy.signal import upfirdn  # slow to load, and most runs never come here

        taps = tuning.taps(plan) * ratio.denominator
        samples = upfirdn(taps, samples, ratio.denominator, ratio.numerator)
    return samples


def _guesses(
    plan: Plan, tuning: Tuning, band: Band | None, rate_known: bool
) -> Iterator[tuple[str | None, Plan, Tuning]]:
    """A profile's name, its plan and a tuning, the likeliest first."""
    yield None, plan, replace(tuning, swap_iq=not tuning.swap_iq)
    if band is None:
        return
    rates = sorted(
        (_with_rate(tuning, 1e3 * rate, rate_known) for rate in _COMMON_RATES),
        key=lambda guess: _misfit(plan, guess, band),
    )
    for guess in dict.fromkeys([tuning, *rates[:_MOST_RATES]]):
        yield from ((None, plan, placed) for placed in _placed(plan, guess, band))
    for name in builtin_profiles():
        other = load_plan(name)
        radio_hz = tuning.radio_rate_hz if rate_known else other.sample_rate_hz
        for signal_hz in dict.fromkeys([other.sample_rate_hz, radio_hz] if other != plan else []):
            guess = replace(tuning, signal_rate_hz=signal_hz, radio_rate_hz=radio_hz)
            yield from ((name, other, placed) for placed in _placed(other, guess, band))


def _with_rate(tuning: Tuning, rate_hz: float, rate_known: bool) -> Tuning:
    """If the radio's rate is known, a width that does not fit must be the transmitter's doing."""
    return (
        replace(tuning, signal_rate_hz=rate_hz)
        if rate_known
        else replace(tuning, radio_rate_hz=rate_hz)
    )


def _misfit(plan: Plan, tuning: Tuning, band: Band) -> float:
    low, high = band_edges(plan)
    return abs(math.log((high - low) * tuning.signal_rate_hz / tuning.radio_rate_hz / band.width))


def _placed(plan: Plan, tuning: Tuning, band: Band) -> Iterator[Tuning]:
    """The tunings that put the plan's signal on `band`, if it is as wide: unswapped and swapped."""
    if _misfit(plan, tuning, band) > _WIDTH_TOLERANCE:
        return
    for swap in (tuning.swap_iq, not tuning.swap_iq):
        centre_hz = band.centre * tuning.radio_rate_hz * (-1 if swap else 1)
        shift_hz = centre_hz - sum(band_edges(plan)) / 2 * tuning.signal_rate_hz
        # The receiver pulls in 8 subcarriers, and the centre is read to better than 4.
        near = abs(shift_hz - tuning.shift_hz) < 4 * tuning.signal_rate_hz / plan.fft_len
        yield replace(tuning, shift_hz=tuning.shift_hz if near else shift_hz, swap_iq=swap)


def _active(samples: Samples) -> Samples:
    """The samples without the pauses between bursts."""
    blocks = samples[: len(samples) - len(samples) % _BINS].reshape(-1, _BINS)
    if not len(blocks):
        return samples
    powers = blocks.var(axis=1)
    return blocks[powers >= min(np.percentile(powers, 99) / 2, powers.max())].ravel()


def _find_band(samples: Samples) -> Band | None:
    if len(samples) < _BINS:
        return None
    welch = Welch(_BINS)
    welch.push(samples - samples.mean())
    # The median takes out tones and the spike at DC.
    power = uniform_filter1d(median_filter(welch.spectrum().power, 11, mode="wrap"), 5, mode="wrap")
    floor, top = np.percentile(power, 10), power.max()
    scatter = math.sqrt(_BINS / len(samples) / 4)  # of a smoothed bin of noise, over its mean
    if not top > floor * max(1.5, 1 + 12 * scatter):
        return None
    # The spectrum is a circle, and the signal is what the longest gap leaves of it.
    bins = np.flatnonzero(power > floor + 0.3 * (top - floor))
    gaps = np.diff(bins, append=bins[0] + _BINS)
    width = _BINS - int(gaps.max()) + 1
    centre = (bins[gaps.argmax()] - (width - 1) / 2) % _BINS
    return Band(float(centre) / _BINS - 0.5, width / _BINS)


def _clipped_share(samples: Samples) -> float:
    parts = samples.view(np.float32)
    # Noise of a few converter steps is often at its own top step too.
    if not len(parts) or (np.ptp(parts) < 1 and len(np.unique(parts[: 16 * _BLOCK])) < 16):
        return 0
    at_rail = (parts >= 0.999 * parts.max()) | (parts <= 0.999 * parts.min())
    share = float(at_rail.reshape(-1, 2).any(axis=1).mean()) * (parts.min() < 0 < parts.max())
    return share if share > _CLIPPED_SHARE else 0
