"""Drawing CCDF curves."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..plotting import literal
from .ccdf import Ccdf


def draw_ccdf(axes: Axes, curves: Mapping[str, Ccdf], quantity: str = "Symbol peak") -> None:
    """Draw labelled curves. Each falls to the axis at its highest value, which the legend gives."""
    floor = 0.5 / max([10, *(ccdf.count for ccdf in curves.values())])
    lines, labels, right_db = [], [], 3.0
    for label, ccdf in curves.items():
        if math.isfinite(ccdf.peak_db):
            levels, shares = ccdf.curve()
            levels = np.r_[-1, np.maximum(levels, -1), ccdf.peak_db]
            lines += axes.semilogy(levels, np.r_[1, shares, floor], drawstyle="steps-pre")
            labels.append(f"{literal(label)} (highest {ccdf.peak_db:.2f} dB)")
            right_db = max(right_db, ccdf.peak_db)
    axes.set_yscale("log")
    axes.set(xlim=(0, math.ceil(right_db + 0.5)), ylim=(floor, 1.5))
    axes.set(xlabel=f"{quantity} over mean power (dB)", ylabel="Share above this level")
    axes.grid(alpha=0.3)
    if lines:
        axes.legend(lines, labels, loc="lower left", fontsize="small", framealpha=0.95)


def ccdf_figure(
    curves: Mapping[str, Ccdf], title: str = "", quantity: str = "Symbol peak"
) -> Figure:
    """A figure of `draw_ccdf` alone, for `plotting.save_figure`."""
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    draw_ccdf(axes, curves, quantity)
    axes.set_title(literal(title))
    return figure
