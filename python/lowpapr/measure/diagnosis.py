"""Finding how a signal lies in samples that did not decode.

The spectrum gives the signal's centre and width. Those suggest a few tunings and profiles, and the
receiver itself tries each.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..dsp import Samples, decibels, power_of
from ..phy.conversion import Downconverter
from ..phy.receiver import Receiver
from ..phy.reports import BurstReport
from ..phy.search import ShiftSearch
from ..profile.link_budget import undistorted_snr_db
from ..profile.loader import builtin_profiles, load_plan
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning, band_edges
from .envelope import finite
from .scene import Band, Scene, look_at

_BLOCK = 1 << 12  # samples whose power is taken together
_TRIAL = 1 << 18  # of the signal's samples: several bursts of the default packet size
_ENOUGH_HEADERS = 3  # with no payload, to give a trial up
_WIDTH_TOLERANCE = 0.15  # of a width that is read from the spectrum
_MOST_RATES = 4
_LONGEST_BURST = 1 << 24  # samples
_STEP_SYMBOLS = 4  # whose power is taken together
_RISE_DB, _FALL_DB = 6, 10  # within a burst, beyond what fading does in a few symbols
# In kS/s: what RTL-SDR, Airspy, HackRF, SDRplay and USRP programs offer.
_COMMON_RATES = (
    *(125, 192, 200, 250, 384, 500, 768, 912, 960, 1000, 1024, 1200, 1250, 1400, 1500, 1536, 1600),
    *(1800, 1920, 2000, 2048, 2160, 2400, 2500, 2560, 2880, 3000, 3200, 3840, 4000, 5000, 6000),
    *(7680, 8000, 10000, 12000, 12500, 15360, 16000, 20000, 25000, 30720, 40000, 50000, 61440),
)

_Guess = tuple[str | None, Plan, Tuning]  # a built-in profile's name, its plan, and a tuning


class Excerpt:
    """Keeps the stretch of a stream that begins a little before its strongest signal first does.

    That may be an interferer, which set in during one of the link's bursts.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._most = min(max(4 * _TRIAL, _TRIAL * math.ceil(tuning.ratio)), 16 * _TRIAL) // _BLOCK
        self._blocks: list[Samples] = []
        lead = min(_TRIAL // 4 * math.ceil(tuning.ratio) // _BLOCK, self._most // 4)
        self._previous: deque[Samples] = deque(maxlen=lead)
        self._rest = np.empty(0, np.complex64)
        self._power, self._since_rise = 0.0, 0

    def push(self, samples: Samples) -> None:
        run = np.concatenate([self._rest, finite(samples)[0]])
        whole = len(run) - len(run) % _BLOCK
        blocks, self._rest = run[:whole].reshape(-1, _BLOCK), run[whole:]
        for block, power in zip(blocks, blocks.var(axis=1).tolist(), strict=True):
            if power > 4 * self._power:
                self._blocks, self._since_rise = list(self._previous), 0
            if self._since_rise < 2:  # the first block may be only partly filled
                self._power = max(self._power, power)
            self._since_rise += 1
            self._previous.append(block.copy())
            if len(self._blocks) < self._most:
                self._blocks.append(self._previous[-1])

    @property
    def reaches_the_end(self) -> bool:
        return len(self._blocks) < self._most

    def samples(self) -> Samples:
        return np.concatenate([*self._blocks, self._rest[: None if self.reaches_the_end else 0]])


class Score(NamedTuple):
    """How well a trial decoded. A better one compares as larger."""

    payloads: int = 0
    headers: int = 0
    snr_db: float = 0
    offset_hz: float = 0


class Burst(NamedTuple):
    """A burst whose header decodes, and whose payload does not.

    Attributes:
        needed_snr_db: For 1% loss in white noise, of the mode and the size that its header names.
        recorded: The share of it that came before the stream's end.
        step_db: How far its level rises or falls from that of its start, or 0 if that is little.
    """

    snr_db: float
    needed_snr_db: float
    recorded: float
    step_db: float


@dataclass(frozen=True)
class Diagnosis:
    """What the samples showed.

    Attributes:
        plan, tuning: Those that decoded best, which may be the ones that were given.
        profile: The plan's name among the built-in profiles, if it is not the one that was given.
    """

    plan: Plan
    tuning: Tuning
    profile: str | None
    score: Score
    scene: Scene
    burst: Burst | None = None


def diagnose(
    excerpt: Excerpt, plan: Plan, tuning: Tuning, rate_known: bool, headers: int = 0
) -> Diagnosis:
    """Search a radio's samples.

    Args:
        rate_known: If not, the radio's rate is in doubt too.
        headers: Those that decoded in the whole stream.
    """
    samples = excerpt.samples()
    scene, score = look_at(samples, plan, tuning), _trial(samples, plan, tuning)
    best = Diagnosis(plan, tuning, None, score, scene)
    # A version 2 receiver hears every mode whose header it reads, so no other profile can help.
    profiles = [] if plan.version > 1 and score.headers >= _ENOUGH_HEADERS else builtin_profiles()
    for name, other, guess in _guesses(samples, plan, tuning, scene, rate_known, profiles):
        if best.score.payloads:
            break
        if (name or guess != tuning) and not guess.fault(other):
            score = _trial(samples, other, guess)
            # Profiles share headers, and a false header passes its check now and then.
            if score.payloads or (
                not name and score.headers > best.score.headers + 2 * bool(headers)
            ):
                shift_hz = guess.shift_hz + score.offset_hz * (guess.shift_hz != tuning.shift_hz)
                best = Diagnosis(other, replace(guess, shift_hz=shift_hz), name, score, scene)
    if best.score.payloads:
        return best
    if best.tuning != tuning:
        best = replace(best, scene=look_at(samples, plan, best.tuning))
    burst = _first_burst(excerpt, plan, best.tuning) if best.score.headers else None
    return replace(best, score=max(best.score, Score(0, headers)), burst=burst)


def is_as_wide(plan: Plan, tuning: Tuning, band: Band) -> bool:
    return _width_error(plan, tuning, band) <= _WIDTH_TOLERANCE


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


def _first_burst(excerpt: Excerpt, plan: Plan, tuning: Tuning) -> Burst | None:
    """Receive up to the first report with a header, which may need silence to bring it out."""
    samples, receiver = _convert(excerpt.samples(), plan, tuning), Receiver(plan)
    reports: list[BurstReport] = []
    receiver.watch = reports.append
    for start in range(0, len(samples) + _LONGEST_BURST, _TRIAL):
        piece = samples[start : start + _TRIAL]
        receiver.push(np.pad(piece, (0, _TRIAL - len(piece))))
        report = next((report for report in reports if report.header), None)
        if report or (start >= len(samples) and not receiver.counts.header_ok):
            break
    if not (report and report.header):
        return None
    length = (report.header.format.preamble.symbols + report.header.symbols) * plan.symbol_len
    burst, step = (
        samples[max(report.sample_position, 0) :][:length],
        _STEP_SYMBOLS * plan.symbol_len,
    )
    # The ends of a burst may lie a little outside it.
    is_cut = excerpt.reaches_the_end and len(burst) < length - plan.symbol_len
    powers = power_of(burst[: len(burst) - len(burst) % step]).reshape(-1, step).mean(axis=1)
    changes_db = decibels(np.maximum(powers, 1e-6 * powers[:1]) / powers[:1])
    rise_db, fall_db = changes_db.max(initial=0), changes_db.min(initial=0)
    step_db = rise_db if rise_db > _RISE_DB else fall_db if fall_db < -_FALL_DB else 0
    needed_db = undistorted_snr_db(report.header.format.plan, report.header.body_bits // 8)
    return Burst(report.snr_db, needed_db, len(burst) / length if is_cut else 1, float(step_db))


def _convert(samples: Samples, plan: Plan, tuning: Tuning) -> Samples:
    converter = Downconverter(plan, tuning)
    return np.concatenate([converter.push(samples), converter.flush()])


def _guesses(
    samples: Samples,
    plan: Plan,
    tuning: Tuning,
    scene: Scene,
    rate_known: bool,
    profiles: Sequence[str],
) -> Iterator[_Guess]:
    """The likeliest first."""
    yield None, plan, replace(tuning, swap_iq=not tuning.swap_iq)
    for band in scene.bands:
        yield from ((None, plan, placed) for placed in _placed(plan, tuning, band))
    # A stronger signal of another kind hides ours in the spectrum, but not its preamble.
    search = ShiftSearch(plan, tuning)
    search.push(samples[: math.ceil(_TRIAL * tuning.ratio)])
    search.flush()
    if search.found_hz is not None:
        yield None, plan, replace(tuning, shift_hz=search.found_hz)
    for band in scene.bands:
        yield from _other_links(plan, tuning, band, rate_known, profiles)


def _other_links(
    plan: Plan, tuning: Tuning, band: Band, rate_known: bool, profiles: Sequence[str]
) -> Iterator[_Guess]:
    """The rates and the built-in profiles that fit a band."""
    rates = sorted(
        (_with_rate(tuning, 1e3 * rate, rate_known) for rate in _COMMON_RATES),
        key=lambda guess: _width_error(plan, guess, band),
    )
    # The recording's rate is easily given as the signal's.
    own_rate = replace(tuning, signal_rate_hz=plan.sample_rate_hz)
    for guess in dict.fromkeys([own_rate, *rates[:_MOST_RATES]]):
        if guess != tuning:
            yield from ((None, plan, placed) for placed in _placed(plan, guess, band))
    for name in profiles:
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


def _width_error(plan: Plan, tuning: Tuning, band: Band) -> float:
    low, high = band_edges(plan)
    return abs(math.log((high - low) * tuning.signal_rate_hz / tuning.radio_rate_hz / band.width))


def _placed(plan: Plan, tuning: Tuning, band: Band) -> Iterator[Tuning]:
    """The tunings that put the plan's signal on `band`, if it is as wide: unswapped and swapped."""
    if not is_as_wide(plan, tuning, band):
        return
    for swap in (tuning.swap_iq, not tuning.swap_iq):
        centre_hz = band.centre * tuning.radio_rate_hz * (-1 if swap else 1)
        shift_hz = centre_hz - sum(band_edges(plan)) / 2 * tuning.signal_rate_hz
        # The receiver pulls in 8 subcarriers, and the centre is read to better than 4.
        near = abs(shift_hz - tuning.shift_hz) < 4 * tuning.signal_rate_hz / plan.fft_len
        yield replace(tuning, shift_hz=tuning.shift_hz if near else shift_hz, swap_iq=swap)
