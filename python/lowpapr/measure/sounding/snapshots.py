"""From samples of the sounding signal to the channel's response in each of its periods."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

from ...codes.base import Words
from ...dsp import Samples, phasor, power_of
from ...phy.sounding import SoundingSignal

FEWEST_PERIODS = 64
MOST_OFFSET = 1 / 8  # of the sample rate
MOST_CLOCK_ERROR = 200e-6

# The signal is taken to be on in a block of so many periods if each is this much like the next.
# That holds from an SNR of -6 dB over the whole sample rate, and noise reaches about 0.05.
_BLOCK_PERIODS, _LEAST_LIKENESS = 16, 0.2
_SEARCHED_PERIODS = 128
# An impulse response's kurtosis is 2 if it is noise, and 30 or more for one clean path.
_LEAST_KURTOSIS = 3.5
# Snapshots two periods apart share no samples. They are this much alike from an SNR of -3 dB, and
# up to a Doppler frequency of an eighth of the subcarriers' spacing. Data symbols are not.
_LEAST_COHERENCE = 0.4
_ANOTHER_SIGNAL = "a signal was heard, but it is too weak, or is not this profile's sounding signal"
# Lost samples bend the response by about its own power. Noise stays within 3 times its median.
_BREAK_POWER, _BREAK_MEDIANS = 0.1, 3


class NotHeardError(Exception):
    """The samples do not hold enough of the sounding signal."""


class Snapshots(NamedTuple):
    """The channel's response, with the two radios' errors of frequency and clock taken out.

    Attributes:
        gains: ``(periods, carriers)``.
        offset: The frequency offset, in subcarriers.
        clock_error: How much faster the sender's samples come than the receiver's, as a share.
        breaks: Places at which the signal jumps. Only the best stretch between them is kept.
    """

    gains: Words
    carriers: NDArray[np.intp]
    offset: float
    clock_error: float
    breaks: int


class Capture:
    """Keeps so many periods of a stream, from where a signal of that period begins."""

    def __init__(self, period: int, periods: int) -> None:
        self._period, self.wanted = period, periods * period
        self._rest: Samples = np.zeros(0, np.complex64)
        self._blocks: list[Samples] = []
        self._last_on = 0

    @property
    def kept(self) -> int:
        """Samples so far."""
        return len(self._blocks) * _BLOCK_PERIODS * self._period

    @property
    def full(self) -> bool:
        return self.kept >= self.wanted

    def push(self, samples: Samples) -> None:
        stream = np.concatenate([self._rest, np.nan_to_num(samples, posinf=0, neginf=0)])
        size = _BLOCK_PERIODS * self._period
        whole = len(stream) // size * size
        self._rest = stream[whole:]
        for block in stream[:whole].reshape(-1, size):
            if self.full:
                return
            if on := abs(_likeness(block.astype(complex), self._period)) > _LEAST_LIKENESS:
                self._last_on = len(self._blocks) + 1
            if on or self._blocks:
                self._blocks.append(block)

    def samples(self) -> Samples:
        """Those up to where the signal was last on."""
        return np.concatenate([self._rest[:0], *self._blocks[: self._last_on]])


def take_snapshots(samples: Samples, signal: SoundingSignal) -> Snapshots:
    period = signal.period
    if len(samples) < FEWEST_PERIODS * period:
        raise NotHeardError(f"no sounding signal was heard for {FEWEST_PERIODS} periods")
    samples = samples / np.abs(samples).max()  # so that no power overflows
    fraction = float(np.angle(_likeness(samples, period))) / (2 * np.pi)
    spectra = _spectra(samples, period, fraction)
    whole = _whole_offset(spectra, signal)
    # The line that falls on the receiver's DC went with it.
    clear = np.abs(signal.carriers + whole + fraction) > 0.5
    carriers = signal.carriers[clear]
    gains = spectra[:, (carriers + whole) % period] * signal.chips[clear].conj()
    gains, breaks = _best_stretch(gains)
    if abs(np.vdot(gains[:-2], gains[2:])) < _LEAST_COHERENCE * np.vdot(gains, gains).real:
        raise NotHeardError(_ANOTHER_SIGNAL)
    clock_error = _clock_error(gains, carriers)
    turns = np.outer(np.arange(len(gains)), carriers * clock_error)
    gains = gains * phasor(-2 * np.pi * (turns % 1))
    return Snapshots(gains, carriers, whole + fraction, clock_error, breaks)


def _likeness(samples: NDArray[np.complexfloating], period: int) -> complex:
    """The correlation coefficient of the samples, less their DC, with those a period later."""
    varying = samples - complex(samples.mean(dtype=complex))
    energy = np.vdot(varying, varying).real
    return complex(np.vdot(varying[:-period], varying[period:]) / energy) if energy else 0j


def _spectra(samples: Samples, period: int, offset: float) -> Words:
    """Each period's spectrum, ``(periods, bins)``, with DC and the offset taken out.

    Each comes from two periods under a triangle. Its double zeros at the other lines keep a Doppler
    shift from leaking into them, which would look like echoes.
    """
    rows = samples[: len(samples) // period * period].reshape(-1, period)
    rows = (rows - complex(rows.mean(dtype=complex))).astype(np.complex64, copy=False)
    rise = np.arange(period, dtype=np.float32) / period
    rows *= phasor(-2 * np.pi * offset * rise)
    rows *= phasor(-2 * np.pi * (offset * np.arange(len(rows)) % 1))[:, None]
    return scipy.fft.fft(rows[:-1] * rise + rows[1:] * (1 - rise), norm="forward")


def _whole_offset(spectra: Words, signal: SoundingSignal) -> int:
    """The whole subcarriers of offset, at which the impulse responses are sharpest."""
    some, most = spectra[:: -(-len(spectra) // _SEARCHED_PERIODS)], MOST_OFFSET * signal.period

    def impulse_powers(offset: int, side: int) -> NDArray[Any]:
        heard = some[:, side * (signal.carriers + offset) % signal.period]
        return _impulse_powers(
            (heard if side > 0 else heard.conj()) * signal.chips.conj(), signal.carriers
        )

    # A set's mirror image is so like the set that it would pass for a channel with echoes.
    guesses = itertools.product(range(-math.ceil(most), math.ceil(most) + 1), (1, -1))
    offset, side = max(guesses, key=lambda guess: np.sum(impulse_powers(*guess) ** 2))
    powers = impulse_powers(offset, side)
    if np.mean(powers**2) <= _LEAST_KURTOSIS * np.mean(powers.mean(axis=1) ** 2):
        raise NotHeardError(_ANOTHER_SIGNAL)
    if side < 0:
        raise NotHeardError("the signal's spectrum is mirrored: swap I and Q")
    return offset


def _impulse_powers(gains: Words, carriers: NDArray[np.intp]) -> NDArray[Any]:
    """Each row's power by delay, on a grid so fine that its transform holds every lag."""
    padded = np.zeros((len(gains), scipy.fft.next_fast_len(2 * np.ptp(carriers) + 1)), gains.dtype)
    padded[:, carriers - carriers.min()] = gains
    return power_of(scipy.fft.ifft(padded, overwrite_x=True))


def _best_stretch(gains: Words) -> tuple[Words, int]:
    """The periods of most energy with no jump among them, and how many jumps lay inside."""
    powers = power_of(gains).mean(axis=1)
    bends = power_of(np.diff(gains, 2, axis=0)).mean(axis=1)
    jumps = np.flatnonzero(bends > _BREAK_MEDIANS * np.median(bends) + _BREAK_POWER * powers.mean())
    # A bend's index is that of the first of its three periods.
    stretches = map(slice, [0, *(jumps + 3)], [*jumps, len(gains)])
    long = [rows for rows in stretches if rows.stop - rows.start >= FEWEST_PERIODS // 2]
    if not long:
        raise NotHeardError("the sounding signal breaks off too often to be measured")
    return gains[max(long, key=lambda rows: powers[rows].sum())], len(long) - 1


def _clock_error(gains: Words, carriers: NDArray[np.intp]) -> float:
    """The steady drift in delay without which the mean delay profile is sharpest.

    A drift turns the correlation of subcarriers that lie l apart by l·error cycles a period, and
    the sharpness is the summed power of those correlations.
    """
    span = int(np.ptp(carriers))
    size = int(np.clip(0.25 / (span * MOST_CLOCK_ERROR), 1, len(gains) // 8))
    blocks = gains[: len(gains) // size * size].reshape(-1, size, len(carriers))
    profiles = [_impulse_powers(block, carriers).sum(axis=0) for block in blocks]
    correlations = scipy.fft.rfft(profiles)[:, 1 : span + 1].T
    lags = np.arange(1, span + 1) * size

    def sharpness(error: float) -> float:
        turns = np.outer(lags * error, np.arange(len(blocks)))
        return float(power_of((correlations * phasor(-2 * np.pi * (turns % 1))).sum(axis=1)).sum())

    step = min(0.25 / (span * len(gains)), MOST_CLOCK_ERROR / 4)
    errors = np.arange(-MOST_CLOCK_ERROR, MOST_CLOCK_ERROR, step)
    coarse, points = np.zeros(len(errors)), scipy.fft.next_fast_len(8 * len(blocks))
    for lag, row in zip(lags, correlations, strict=True):
        coarse += power_of(scipy.fft.fft(row, points))[
            np.rint(lag * errors * points).astype(int) % points
        ]
    near = errors[coarse.argmax()]
    fine = minimize_scalar(lambda x: -sharpness(near + x * step), bounds=(-2, 2), method="bounded")
    return float(near + fine.x * step)
