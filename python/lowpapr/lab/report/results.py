"""Rows of results as CSV and as text, and a figure's points as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import StemContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...files import AtomicFile, Name
from ..runner.statistics import Estimate
from ..runner.studies import Row


def write_csv(rows: Sequence[Row], path: Name) -> None:
    records = [row.record() for row in rows]
    write_table(records[0], (record.values() for record in records), path)


def write_points(figure: Figure, path: Name) -> None:
    """Write what a figure draws, a row for each point of each curve."""
    rows = (
        (axes.get_title(), label, axes.get_xlabel(), axes.get_ylabel(), float(x), float(y))
        for axes in figure.axes
        for label, line in _curves(axes)
        for x, y in np.asarray(line.get_xydata())
    )
    write_table(("panel", "curve", "x_axis", "y_axis", "x", "y"), rows, path)


def _curves(axes: Axes) -> list[tuple[str, Line2D]]:
    """With their names. Lines that only mark a level are left out."""
    if stems := [each for each in axes.containers if isinstance(each, StemContainer)]:
        return [("", stem.markerline) for stem in stems]
    lines = [line for line in axes.lines if line.get_transform() is axes.transData]
    return [(str(line.get_label()), line) for line in lines]


def write_table(header: Iterable[str], rows: Iterable[Iterable[object]], path: Name) -> None:
    """Write CSV that is safe to open in a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    with AtomicFile(path) as file:
        file.write(text.getvalue().encode(errors="surrogateescape"))


def text_table(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The header and the lines of a table. A column with nothing known is left out."""
    names = [name for name in rows[0].figures if any(_text(name, r.figures[name]) for r in rows)]
    amplified = rows[0].setup.amplifier is not None
    lines = [
        [row.setup.entry.name]
        + [f"{row.setup.backoff_db:g}".replace("nan", "-") for _ in range(amplified)]
        + [_text(name, row.figures[name]) or "-" for name in names]
        for row in rows
    ]
    return ["link", *["backoff_db"] * amplified, *names], lines


def _text(name: str, figure: float | Estimate) -> str:
    if isinstance(figure, Estimate):
        value, low, high = (_text(name, number) for number in figure)
        return value and f"{value} ({low or '?'} to {high or '?'})"
    if isinstance(figure, int):
        return str(figure)
    if math.isnan(figure):
        return ""
    return f"{figure:.2f}" if name.endswith("_db") else f"{figure:.3g}"


def _cell(value: object) -> object:
    """A value as a spreadsheet should get it."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    # A spreadsheet would run a name that starts like a formula.
    if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")):
        return f"'{value}"
    return value
