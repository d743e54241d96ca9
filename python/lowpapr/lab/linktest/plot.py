"""A link test's figures against the level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...plotting import literal
from .results import Limits, Result, by_profile, highest_steps, record

_LABELS = {
    "evm_db": "EVM (dB)",
    "loss": "Packet loss (%)",
    "aclr_db": "ACLR (dB)",
    "received_dbfs": "Received mean level (dBFS)",
}
_MARKERS = "osD^v<>p"
_LIMIT: dict[str, Any] = {"color": "0.2", "ls": "--", "lw": 1}
_ADDED: dict[str, Any] = {"ls": ":", "lw": 1.4}
_ADDED_LIMIT: dict[str, Any] = {"color": "0.2", "ls": "-.", "lw": 1}
_BEST: dict[str, Any] = {"marker": "o", "ms": 13, "mfc": "none", "ls": ""}


def draw(results: Sequence[Result], limits: Limits) -> Figure:
    figure = Figure(figsize=(11, 7), constrained_layout=True)
    panels = dict(zip(_LABELS, figure.subplots(2, 2, sharex=True).flat, strict=True))
    keys, best = [], highest_steps(results, limits)
    for index, (profile, steps) in enumerate(by_profile(results).items()):
        style: dict[str, Any] = {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)]}
        records = [record(step, limits) for step in steps]
        columns = {name: np.array([row[name] for row in records]) for name in records[0]}
        columns["loss"] *= 100
        levels, saturated = columns["level_dbfs"], columns["saturated"]
        chosen = [step is best[profile] for step in steps]
        for name, axes in panels.items():
            axes.plot(levels, columns[name], ms=5, **style)
            axes.plot(levels[saturated], columns[name][saturated], ms=5, mfc="w", ls="", **style)
            axes.plot(levels[chosen], columns[name][chosen], color=style["color"], **_BEST)
        if steps[0].step.plan.peak_db is not None:
            panels["evm_db"].plot(levels, columns["added_evm_db"], color=style["color"], **_ADDED)
        missed = sum(step.figures is None for step in steps)
        label = literal(profile) + (f" ({missed} missed)" if missed else "")
        keys.append((Line2D([], [], ms=5, **style), label))
    for name, axes in panels.items():
        axes.set_ylabel(_LABELS[name])
        axes.grid(alpha=0.3)
    for name in ("aclr_db", "received_dbfs"):
        panels[name].set_xlabel("Sent mean level (dBFS)")
    if not any(np.isfinite(result.figures.aclr_db) for result in results if result.figures):
        _leave_empty(panels["aclr_db"])
    panels["loss"].set_yscale("symlog", linthresh=1, linscale=0.4)
    panels["loss"].set(ylim=(-0.2, 130), yticks=[0, 1, 10, 100], yticklabels=[0, 1, 10, 100])
    keys += _draw_limits(panels, limits)
    keys.append((Line2D([], [], color="0.2", **_BEST), "Highest level within the limits"))
    if any(result.step.saturated for result in results):
        keys.append((Line2D([], [], color="0.2", marker="o", mfc="w", ls=""), "Sent saturated"))
    if any(result.step.plan.peak_db is not None for result in results):
        keys.append((Line2D([], [], color="0.2", **_ADDED), "EVM without the limiter's own"))
    handles, labels = zip(*keys, strict=True)
    figure.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=4)
    figure.suptitle(f"Link test, {results[0].packets_sent} packets a step")
    return figure


def _draw_limits(panels: dict[str, Axes], limits: Limits) -> list[tuple[Line2D, str]]:
    keys = [(panels["loss"].axhline(100 * limits.max_loss, **_LIMIT), "Limit")]
    for name, limit in (("evm_db", limits.max_evm_db), ("aclr_db", limits.min_aclr_db)):
        if limit is not None:
            panels[name].axhline(limit, **_LIMIT)
    if limits.max_added_evm_db is not None:
        line = panels["evm_db"].axhline(limits.max_added_evm_db, **_ADDED_LIMIT)
        keys.append((line, "Limit on the added EVM"))
    return keys


def _leave_empty(axes: Axes) -> None:
    text = "Not measured: the recording\nholds no whole adjacent channel"
    axes.text(0.5, 0.7, text, ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks([])
