"""Rows of results as CSV and as text."""

import csv
import io
import math
import os
from collections.abc import Sequence

from ...files import AtomicFile
from ..runner.statistics import Estimate
from ..runner.studies import Row


def write_csv(rows: Sequence[Row], path: str | os.PathLike[str]) -> None:
    records = [row.record() for row in rows]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(records[0])
    writer.writerows(map(csv_cell, record.values()) for record in records)
    with AtomicFile(path) as file:
        file.write(text.getvalue().encode(errors="surrogateescape"))


def text_table(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The header and the lines of a table. A column with nothing known is left out."""
    names = [name for name in rows[0].figures if any(_text(name, r.figures[name]) for r in rows)]
    amplified = rows[0].setup.amplifier is not None
    lines = [
        [row.setup.entry.name]
        + [f"{row.setup.backoff_db:g}" for _ in range(amplified)]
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


def csv_cell(value: object) -> object:
    """A value as a spreadsheet should get it."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    # A spreadsheet would run a name that starts like a formula.
    if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")):
        return f"'{value}"
    return value
