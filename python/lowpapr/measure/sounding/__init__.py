"""Measuring a channel with the sounding signal. docs/sounding.md gives the method."""

import math
from dataclasses import dataclass

import numpy as np

from ...channel.taps import MAX_TAPS, Tap, Taps
from ...dsp import Samples
from ...phy.sounding import SoundingSignal
from .doppler import LINE_BINS, Doppler, doppler_spectra
from .paths import CUT_OFF_DB, Paths, Reals, find_paths, reach
from .snapshots import take_snapshots


@dataclass(frozen=True, eq=False)
class Sounding:
    """What a channel was found to be.

    Attributes:
        taps: The paths, as the lab takes them. Their powers add up to 1.
        doppler_spread_hz: The RMS width of the Doppler spectrum.
        doppler_hz, doppler_spectrum: Its frequencies, and each one's share of the power.
        snr_db: On the signal's subcarriers.
        frequency_offset_hz: The radios' own and the mean Doppler shift, which look alike.
        seconds: How much of the signal was used.
        breaks: Places at which the signal jumped, as it does where samples are lost.
        resolution_s: 1 over the signal's width. Closer paths are told apart only at a good SNR.
        reach_s: How long before or after the strongest path others were looked for.
    """

    taps: Taps
    doppler_spread_hz: float
    doppler_hz: Reals
    doppler_spectrum: Reals
    snr_db: float
    frequency_offset_hz: float
    clock_error_ppm: float
    seconds: float
    breaks: int
    resolution_s: float
    reach_s: float


def sound(samples: Samples, signal: SoundingSignal, sample_rate_hz: float) -> Sounding:
    """Measure the channel that `samples` came through. Raises NotHeardError if they hold none."""
    snapshots, period_s = take_snapshots(samples, signal), signal.period / sample_rate_hz
    paths = find_paths(snapshots.gains, snapshots.carriers)
    doppler = doppler_spectra(paths)
    spectrum = doppler.spectra.sum(axis=0)
    return Sounding(
        taps=_taps(paths, doppler, period_s),
        doppler_spread_hz=doppler.spread(spectrum) / period_s,
        doppler_hz=doppler.frequencies / period_s,
        doppler_spectrum=spectrum / spectrum.sum(),
        # The snapshots' triangle lets through 2/3 of the noise that one period has.
        snr_db=10 * math.log10(paths.powers.sum() / paths.noise * 2 / 3),
        frequency_offset_hz=(snapshots.offset + doppler.mean) / period_s,
        clock_error_ppm=1e6 * snapshots.clock_error,
        seconds=len(snapshots.gains) * period_s,
        breaks=snapshots.breaks,
        resolution_s=period_s / int(np.ptp(snapshots.carriers) + 1),
        reach_s=period_s * reach(snapshots.carriers),
    )


def _taps(paths: Paths, doppler: Doppler, period_s: float) -> Taps:
    """A path with most of its power in one spectral line is steady, and what is left fades."""
    delays_s = (paths.delays - paths.delays[0]) * period_s
    fading, parts = doppler.spectra / paths.powers.sum(), []
    for delay_s, spectrum in zip(delays_s, fading, strict=True):
        line = (spectrum.argmax() + np.arange(LINE_BINS) - LINE_BINS // 2) % len(spectrum)
        if (power := spectrum[line].sum()) > spectrum.sum() / 2:
            shift_hz = np.average(doppler.frequencies[line], weights=spectrum[line]) / period_s
            parts.append((delay_s, power, shift_hz, "steady"))
            spectrum[line] = 0
    fades = fading.sum(axis=1) > 10 ** (CUT_OFF_DB / 10)
    if fades.any():
        # One path sees too few fades to show a shape of its own, so all share one.
        spectrum = fading[fades].sum(axis=0)
        shape, scale = ("gaussian", 2) if doppler.is_gaussian(spectrum) else ("jakes", 2**0.5)
        width_hz = scale * doppler.spread(spectrum) / period_s
        rows = zip(delays_s[fades], fading[fades].sum(axis=1), strict=True)
        parts += [(delay_s, power, width_hz, shape) for delay_s, power in rows]
    strongest = sorted(parts, key=lambda part: -part[1])[:MAX_TAPS]
    return Taps(
        Tap(delay, 10 * math.log10(power), *rest) for delay, power, *rest in sorted(strongest)
    )
