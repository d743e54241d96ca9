"""A figure for each study. Whole links and ideal synchronisation never share a panel."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ...measure.plots import draw_ccdf
from ...plotting import literal
from ..catalogue import BASELINES, Entry
from ..links import SYNC_TITLES
from ..runner.studies import Row
from .labels import label_points

# The marker and colour of each kind of link whose points are named one by one.
_KINDS = {
    "Version 2 profile": ("D", "#0b7a3b"),
    "Version 1 profile": ("o", "#1f5fa8"),
    "Other baseline": ("s", "#555555"),
    "Your own method": ("P", "#d62728"),
}
# The legend, marker and colour of each series of baselines.
_SERIES = {
    "framed": ("Plain OFDM in our frame", "s", "#c2500f"),
    "plain": ("Plain OFDM", "s", "#c2500f"),
    "clipped": ("Clipped and filtered OFDM", "^", "#c99700"),
    "dft-spread": ("DFT-spread OFDM", "v", "#8e44ad"),
    "clipped-dft-spread": ("DFT-spread, clipped and filtered", "x", "#c2185b"),
}
_LETTERS_AN_INCH = 11
_MARKERS = "os^vDPX"


def tradeoff_figure(rows: Sequence[Row], caption: str) -> Figure:
    """Of several back-offs, each link's best is shown."""
    title = f"1% loss of {caption}, with 95% intervals: lower and further right is better"
    figure, panels = _panels(rows, 1, (7.5, 9.5), title)
    labels = []
    for (axes,), group in panels:
        kinds, points, lines = _best_by_kind(group), [], []
        for kind, (marker, colour) in _KINDS.items():
            if records := kinds.get(kind):
                style = {"marker": marker, "color": colour, "ls": "none", "label": kind}
                _draw(axes, records, "bits_per_hz", "peak_ebn0_db", zorder=3, **style)
                points += [(r["bits_per_hz"], r["peak_ebn0_db"], _name(r), colour) for r in records]
        for series, (label, marker, colour) in _SERIES.items():
            if records := kinds.get(series):
                style = {"marker": marker, "color": colour}
                label = f"{label}, our outer code" if len(records) > 1 else _name(records[0])
                _draw(axes, records, "bits_per_hz", "peak_ebn0_db", label=label, alpha=0.7, **style)
                lines.append([(r["bits_per_hz"], r["peak_ebn0_db"]) for r in records])
        axes.set(xlabel="Payload rate (bit/s/Hz)", ylabel="Peak Eb/N0 (dB)")
        if kinds:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter(NullFormatter())
            rates = [record["bits_per_hz"] for records in kinds.values() for record in records]
            axes.set_xlim(min(rates) / 1.5, max(rates) * 1.5)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncol=2, fontsize="small")
            labels.append((axes, points, lines))
    for axes, points, lines in labels:
        if points:
            label_points(axes, points, lines)
    return figure


def _best_by_kind(rows: Sequence[Row]) -> dict[str, list[dict[str, Any]]]:
    """Each link's best record, in rising order of rate, under a key of `_KINDS` or `_SERIES`."""
    best: dict[Entry, dict[str, Any]] = {}
    for row in rows:
        record, entry = row.record(), row.setup.entry
        if record["peak_ebn0_db"] < best.get(entry, {}).get("peak_ebn0_db", math.inf):
            best[entry] = record
    kinds: dict[str, list[dict[str, Any]]] = {}
    for entry, record in sorted(best.items(), key=lambda item: item[1]["bits_per_hz"]):
        if entry.is_users_own:
            kind = "Your own method"
        elif entry.baseline:
            kind = BASELINES[entry.baseline].series or "Other baseline"
        else:
            kind = f"Version {entry.plan.version} profile"
        kinds.setdefault(kind, []).append(record)
    return kinds


def errors_figure(rows: Sequence[Row], caption: str) -> Figure:
    """Points without an error are left out."""
    figure, panels = _panels(rows, 2, (6, 4), caption)
    for (upper, lower), group in panels:
        for axes, name in ((upper, "packet_loss"), (lower, "bit_error_rate")):
            axes.set(xlabel="Peak Eb/N0 (dB)", ylabel=name.replace("_", " ").capitalize())
            if not any(row.record()[name] > 0 for row in group):
                axes.set_visible(axes is upper)
                continue
            axes.set_yscale("log")
            for style, records in _curves(group, _name):
                _draw(axes, [r for r in records if r[name] > 0], "peak_ebn0_db", name, **style)
        _legend(upper)
    return figure


def ccdf_figure(rows: Sequence[Row], caption: str) -> Figure:
    figure, panels = _panels(rows, 1, (9.5, 4.4), caption[:1].upper() + caption[1:])
    for (axes,), group in panels:
        draw_ccdf(axes, {_name(row.record(), str): row.ccdf for row in group if row.ccdf})
        if legend := axes.get_legend():  # beside the panel, since our curves fall through it
            legend.set_bbox_to_anchor((1, 0))
    return figure


def amplifier_figure(rows: Sequence[Row], caption: str) -> Figure:
    figure, panels = _panels(rows, 3, (6, 3.2), caption[:1].upper() + caption[1:])
    labels = {
        "output_backoff_db": "Output back-off (dB)",
        "evm_db": "EVM (dB)",
        "leakage_db": "Adjacent-channel leakage (dB)",
        "class_b_efficiency": "Efficiency in class B",
    }
    pairs = [
        ("output_backoff_db", "evm_db"),
        ("output_backoff_db", "leakage_db"),
        ("leakage_db", "class_b_efficiency"),
    ]
    for column, group in panels:
        for axes, (x, y) in zip(column, pairs, strict=True):
            for style, records in _curves(group, lambda record: literal(record["link"])):
                _draw(axes, records, x, y, **style)
            axes.set(xlabel=labels[x], ylabel=labels[y])
        _legend(column[0])
    return figure


FIGURES = {
    "tradeoff": tradeoff_figure,
    "errors": errors_figure,
    "ccdf": ccdf_figure,
    "amplifier": amplifier_figure,
}


def _panels(
    rows: Sequence[Row], depth: int, size: tuple[float, float], title: str
) -> tuple[Figure, list[tuple[Sequence[Axes], list[Row]]]]:
    """A column of `depth` panels for each kind of synchronisation, with its rows."""
    groups = {sync: [row for row in rows if row.setup.entry.sync == sync] for sync in SYNC_TITLES}
    groups = {sync: group for sync, group in groups.items() if group}
    figure = Figure(figsize=(size[0] * len(groups), size[1] * depth), layout="constrained")
    figure.suptitle(textwrap.fill(literal(title), round(_LETTERS_AN_INCH * figure.get_figwidth())))
    columns = figure.subplots(depth, len(groups), squeeze=False).T
    for column, sync in zip(columns, groups, strict=True):
        column[0].set_title(SYNC_TITLES[sync])
    for axes in columns.flat:
        axes.grid(alpha=0.3)
    return figure, list(zip(columns, groups.values(), strict=True))


def _curves(
    rows: Sequence[Row], name: Callable[[dict[str, Any]], str]
) -> Iterator[tuple[dict[str, Any], list[dict[str, Any]]]]:
    """The style and the records of each curve."""
    curves: dict[str, list[dict[str, Any]]] = {}
    for record in map(Row.record, rows):
        curves.setdefault(name(record), []).append(record)
    for i, (label, records) in enumerate(curves.items()):
        yield {"label": label, "color": f"C{i}", "marker": _MARKERS[i % len(_MARKERS)]}, records


def _draw(axes: Axes, records: Sequence[dict[str, Any]], x: str, y: str, **style: Any) -> None:
    places, values, low, high = (
        np.array([record[name] for record in records]) for name in (x, y, f"{y}_low", f"{y}_high")
    )
    axes.errorbar(places, values, np.abs([values - low, high - values]), ms=4.5, lw=1, **style)


def _legend(axes: Axes) -> None:
    # Named one by one, or Matplotlib would drop a name that starts with an underscore.
    if axes.containers:
        names = [f" {container.get_label()}" for container in axes.containers]
        axes.legend(axes.containers, names, fontsize="small")


def _name(record: dict[str, Any], escape: Callable[[str], str] = literal) -> str:
    backoff = f" at {record['backoff_db']:g} dB" if "backoff_db" in record else ""
    return escape(record["link"]) + backoff
