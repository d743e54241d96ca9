"""Drawing CCDF curves, and the picture of a recording."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from numpy.typing import ArrayLike

from ..dsp import decibels
from ..plotting import literal
from ..spectrum.plan import Plan
from .ccdf import Ccdf
from .emission import draw_emission
from .survey import Survey


def draw_ccdf(axes: Axes, curves: Mapping[str, Ccdf], quantity: str = "Symbol peak") -> None:
    """Draw labelled curves. Each falls to the axis at its highest value, which the legend gives."""
    floor = 0.5 / max([10, *(ccdf.count for ccdf in curves.values())])
    lines, labels, right_db = [], [], 3.0
    for label, ccdf in curves.items():
        if math.isfinite(ccdf.peak_db):
            levels, shares = ccdf.curve()
            levels = np.r_[-1, np.maximum(levels, -1), ccdf.peak_db]
            shares = np.r_[1, shares, floor]
            lines += axes.semilogy(levels, shares, drawstyle="steps-pre", label=literal(label))
            labels.append(f"{literal(label)} (highest {ccdf.peak_db:.2f} dB)")
            right_db = max(right_db, ccdf.peak_db)
    axes.set_yscale("log")
    axes.set(xlim=(0, math.ceil(right_db + 0.5)), ylim=(floor, 1.5))
    axes.set(xlabel=f"{quantity} over mean power (dB)", ylabel="Probability of exceeding")
    axes.grid(alpha=0.3)
    if lines:
        # Given to legend() itself, a label that starts with an underscore would be dropped.
        legend = axes.legend(lines, ["-"] * len(lines), loc="lower left", fontsize="small")
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)


def ccdf_figure(
    curves: Mapping[str, Ccdf], title: str = "", quantity: str = "Symbol peak"
) -> Figure:
    """A figure of `draw_ccdf` alone, for `plotting.save_figure`."""
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    draw_ccdf(axes, curves, quantity)
    axes.set_title(literal(title))
    return figure


def survey_figure(
    survey: Survey,
    title: str,
    rate_hz: float | None,
    plan: Plan | None,
    offsets_hz: ArrayLike | None = None,
) -> Figure:
    """Both CCDFs of a recording beside its spectrum, under the plan's mask if there is one.

    Args:
        offsets_hz: The spectrum's bins as the mask counts them, if the signal is shifted, swapped
            or sent at another rate.
    """
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    figure.suptitle(literal(title))
    curves = {
        "Instantaneous power": survey.instantaneous,
        f"Symbol peaks, {survey.symbol_len} samples": survey.symbol_peaks,
    }
    draw_ccdf(left, curves, "Power while active,")
    spectrum = survey.welch.spectrum()
    if plan and rate_hz:
        bins_hz = spectrum.frequencies * rate_hz if offsets_hz is None else offsets_hz
        draw_emission(right, plan, bins_hz, spectrum.power)
        return figure
    scale = rate_hz or 1
    low, high = spectrum.occupied_band()
    level_db = decibels(np.maximum(spectrum.power / spectrum.power.max(), 1e-12))
    right.plot(spectrum.frequencies * scale, level_db, lw=1, label="Spectrum")
    right.axvspan(low * scale, high * scale, color="C2", alpha=0.12, lw=0, label="99% of the power")
    right.set(xlim=(-scale / 2, scale / 2), ylabel="Density over its peak (dB)")
    right.set_xlabel(f"Offset from the centre ({'Hz' if rate_hz else 'cycles/sample'})")
    if rate_hz:
        right.xaxis.set_major_formatter(EngFormatter())
    right.grid(alpha=0.3)
    right.legend(loc="lower center", fontsize="small")
    return figure
