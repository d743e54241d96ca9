"""A picture of a plan: its spectrum under its mask, and what each subcarrier carries."""

import os

import numpy as np
from matplotlib.figure import Figure

from ...measure.emission import draw_emission
from ...plotting import literal, save_figure
from ...spectrum.band import occupied_subcarriers
from ...spectrum.density import grid_hz
from ...spectrum.plan import Plan
from ...spectrum.plan_density import burst_density


def plot_plan(plan: Plan, source: str, path: str) -> None:
    figure = Figure(figsize=(8, 5), layout="constrained")
    spectrum, strip = figure.subplots(2, gridspec_kw={"height_ratios": (8, 1)})
    draw_emission(spectrum, plan, grid_hz(plan.sample_rate_hz, plan.fft_len), burst_density(plan))
    title = f"{os.path.basename(source)}: {plan.code} × {plan.words_per_symbol}"
    title += f", fec {plan.fec}" if plan.fec else ""
    title += f", peak {plan.peak_db:g} dB" if plan.peak_db is not None else ""
    spectrum.set_title(literal(title))

    width = min(1.5, 300 / plan.fft_len)
    empty = np.setdiff1d(plan.mask.usable(plan.spacing_hz), occupied_subcarriers(plan))
    spare = np.setdiff1d(occupied_subcarriers(plan), plan.used_carriers)
    strip.vlines(empty, 0, 0.3, color="0.6", lw=width)
    strip.vlines(spare, 0, 0.62, color="0.2", lw=width)
    for index, word in enumerate(plan.carriers):
        strip.vlines(word, 0, 1, color=f"C{index % 3}", lw=width)
    strip.set(xlim=(-plan.fft_len / 2, plan.fft_len / 2), ylim=(0, 1.15), yticks=[])
    middle = "middle: preamble and header only; " if len(spare) else ""
    strip.set_xlabel(f"Subcarrier (tall: payload, by codeword; {middle}short: allowed but empty)")
    save_figure(figure, path)
