"""A link test's figures against the level, alone or beside an earlier test's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...plotting import literal
from .results import Limits, Record, by_profile, highest_steps

_LABELS = {
    "evm_db": "EVM (dB)",
    "loss": "Packet loss (%)",
    "aclr_db": "ACLR (dB)",
    "received_dbfs": "Received mean level (dBFS)",
}
_SENT = "Sent mean level (dBFS)"
_MARKERS = "osD^v<>p"
_LIMIT: dict[str, Any] = {"color": "0.2", "ls": "--", "lw": 1}
_ADDED: dict[str, Any] = {"ls": ":", "lw": 1.4, "marker": ""}
_ADDED_LIMIT: dict[str, Any] = {"color": "0.2", "ls": "-.", "lw": 1}
_BEST: dict[str, Any] = {"marker": "o", "ms": 13, "mfc": "none", "ls": ""}
_SATURATED: dict[str, Any] = {"mfc": "w", "ls": ""}
_NOISE: dict[str, Any] = {"marker": "x", "ms": 10, "ls": "", "color": "0.2"}
_EARLIER: dict[str, Any] = {"alpha": 0.45}


def draw(records: Sequence[Record], limits: Limits, earlier: Sequence[Record] = ()) -> Figure:
    """Two tests are drawn against the received level, since the sent ones need not compare."""
    figure = Figure(figsize=(11, 7), constrained_layout=True)
    panels = dict(zip(_LABELS, figure.subplots(2, 2).flat, strict=True))
    across = "received_dbfs" if earlier else "level_dbfs"
    both = [*earlier, *records]
    names = list(dict.fromkeys(row["profile"] for row in both))
    keys = []
    for test, shade in ((earlier, _EARLIER), (records, {})):
        best = highest_steps(test, limits)
        for profile, steps in by_profile(test).items():
            index = names.index(profile)
            style = {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)], "ms": 5}
            _draw_steps(panels, steps, best[profile], across, style | shade)
            notes = ["predistorted"] * steps[0]["predistorted"] + ["earlier"] * bool(shade)
            notes += [f"{missed} missed"] if (missed := sum(x["missed"] for x in steps)) else []
            label = literal(profile) + (f" ({', '.join(notes)})" if notes else "")
            keys.append((Line2D([], [], **style | shade), label))
    for name, axes in panels.items():
        is_sent = not earlier or name == across
        axes.set(xlabel=_SENT if is_sent else _LABELS[across], ylabel=_LABELS[name])
        axes.grid(alpha=0.3)
    if not any(np.isfinite(row["aclr_db"]) for row in both):
        _leave_empty(panels["aclr_db"])
    panels["loss"].set_yscale("symlog", linthresh=1, linscale=0.4)
    panels["loss"].set(ylim=(-0.2, 130), yticks=[0, 1, 10, 100], yticklabels=[0, 1, 10, 100])
    keys += _draw_limits(panels, limits) + _explain_marks(both)
    handles, labels = zip(*keys, strict=True)
    figure.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=4)
    figure.suptitle(f"Link test, {records[0]['packets_sent']} packets a step")
    return figure


def _draw_steps(
    panels: dict[str, Axes],
    steps: Sequence[Record],
    best: Record | None,
    across: str,
    style: dict[str, Any],
) -> None:
    columns = {name: np.array([row[name] for row in steps]) for name in steps[0]}
    columns["loss"] *= 100
    marks: tuple[tuple[Any, dict[str, Any]], ...] = (
        (np.ones(len(steps), bool), {}),
        (columns["saturated"], _SATURATED),
        (np.array([step is best for step in steps]), _BEST),
    )
    for name, axes in panels.items():
        levels = columns["level_dbfs" if name == across else across]
        for chosen, mark in marks:
            axes.plot(levels[chosen], columns[name][chosen], **style | mark)
    levels, noise = columns[across], columns["aclr_is_noise"]
    panels["aclr_db"].plot(levels[noise], columns["aclr_db"][noise], **_NOISE)
    if any(map(_has_limiter, steps)):
        panels["evm_db"].plot(levels, columns["added_evm_db"], **style | _ADDED)


def _has_limiter(step: Record) -> bool:
    return bool(abs(step["added_evm_db"] - step["evm_db"]) > 0)


def _explain_marks(records: Sequence[Record]) -> list[tuple[Line2D, str]]:
    marks = (
        (True, _BEST, "Highest level within the limits"),
        (any(row["saturated"] for row in records), _SATURATED, "Sent saturated"),
        (any(row["aclr_is_noise"] for row in records), _NOISE, "ACLR is the receiver's noise"),
        (any(map(_has_limiter, records)), _ADDED, "EVM without the limiter's own"),
    )
    grey: dict[str, Any] = {"color": "0.2", "marker": "o"}
    return [(Line2D([], [], **grey | style), label) for used, style, label in marks if used]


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
