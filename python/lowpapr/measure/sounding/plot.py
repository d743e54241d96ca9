"""The picture of a sounding."""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from ...plotting import literal
from . import Sounding
from .doppler import LINE_BINS
from .paths import CUT_OFF_DB

_FLOOR_DB = CUT_OFF_DB - 5


def sounding_figure(found: Sounding, title: str) -> Figure:
    """The delay profile beside the Doppler spectrum."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    figure.suptitle(literal(title))
    delays, doppler = figure.subplots(1, 2)

    for label, steady, style in ("Fading", False, "C0o"), ("Steady", True, "C1s"):
        if taps := [tap for tap in found.taps.paths if (tap.spectrum == "steady") == steady]:
            points = [tap.delay_s * 1e6 for tap in taps], [tap.power_db for tap in taps]
            delays.stem(
                *points, linefmt=style[:2], markerfmt=style, basefmt=" ", bottom=-99, label=label
            )
    last_us = 1e6 * max(found.taps.delays_s.max(), found.resolution_s)
    delays.set(xlim=(-0.1 * last_us, 1.2 * last_us), ylim=(_FLOOR_DB, 2))
    delays.set(xlabel="Delay (µs)", ylabel="Share of the power (dB)")
    delays.set_title(f"Delay profile: spread {found.taps.delay_spread_s * 1e6:.3f} µs RMS")
    delays.legend(loc="upper right")

    density = uniform_filter1d(found.doppler_spectrum, LINE_BINS)
    level_db = 10 * np.log10(np.maximum(density / density.max(), 1e-9))
    doppler.plot(found.doppler_hz, level_db, lw=1)
    edge_hz = 1.3 * max(np.abs(found.doppler_hz[level_db > _FLOOR_DB]).max(), 10 / found.seconds)
    doppler.set(xlim=(-edge_hz, edge_hz), ylim=(_FLOOR_DB, 2))
    doppler.set(xlabel="Doppler shift from the mean (Hz)", ylabel="Density over its peak (dB)")
    doppler.set_title(f"Doppler spectrum: spread {found.doppler_spread_hz:.2f} Hz RMS")
    for axes in delays, doppler:
        axes.grid(alpha=0.3)
    return figure
