"""An amplifier from a table of AM/AM and AM/PM, as data sheets and power sweeps give it.

Each line below the headings is a point, or is plainly text, or is refused by its number.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..errors import InputError
from ..profile.limit_table import Row, split_rows
from ..profile.text_file import Cells
from .branches import TABLE_POINTS, Branch, Branches
from .measured import MeasuredAmplifier

LEAST_POINTS = 4

_ROLES = {  # a heading has the first role that matches it
    "other": r"pae|eff|curr|\bi_?d|freq|volt.*suppl|loss|refl|compr|temp",
    "phase": r"phase|angle|am\W*(to\W*)?pm|deg|°|\brad",
    "gain": r"gain|s21",
    "output": r"out|am\W*(to\W*)?am",
    "input": r"(\b|_|[pv])in(\b|_|put)|drive|source",
}
_UNIT = re.compile(r"(?<![a-z])(dbfs|dbm|dbw|db|mw|w|mv|v|rad|deg)(?:ians?|rees?)?(?![a-z])", re.I)
_NUMBER = re.compile(
    r"([+-]?) ?((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?) ?([a-z°]*)", re.I | re.A
)
_DASHES = str.maketrans("−–‐", "---")
# Each linear unit: the decibels of a tenfold, and of 1.
_LINEAR = {"w": (10, 30), "mw": (10, 0), "v": (20, 0), "mv": (20, -60)}
_LEVEL_UNITS = {"", "db", "dbm", "dbw", "dbfs", *_LINEAR}
_MOST_DB = 200
_MOST_GAIN_STEP_DB = 10  # beyond the step of the input; more is a slip of the pen


class _Column(NamedTuple):
    place: int
    unit: str


class _Point(NamedTuple):
    input_db: float
    output_db: float
    radians: float
    line: int


def parse_table(text: str) -> MeasuredAmplifier:
    """The last row is the transmitter's full scale, unless the inputs are in dBFS.

    >>> table = "Pin (dBm), Pout (dBm)\\n-20, 10\\n-10, 20\\n-5, 24\\n0, 26"
    >>> round(parse_table(table).compression_db, 2)
    4.0
    """
    rows = split_rows(re.sub(r"(?<=\d) ?°", "", text))[1]
    columns, body = _columns([row for row in rows if not row.comment], _comments(text))
    points = sorted(_point(row, columns) for row in body)
    if len(points) < LEAST_POINTS:
        raise InputError(
            f"a table needs at least {LEAST_POINTS} points, and this has {len(points)}"
        )
    for low, high in pairwise(points):
        lines = f"lines {min(low.line, high.line)} and {max(low.line, high.line)}"
        if (step_db := high.input_db - low.input_db) < 1e-6:
            raise InputError(f"{lines} have the same input: keep one sweep, at one frequency")
        if abs(high.output_db - low.output_db) > step_db + _MOST_GAIN_STEP_DB:
            raise InputError(f"the output jumps between {lines}: check them")
    inputs_db, outputs_db, radians, _ = np.transpose(points)
    curve = PchipInterpolator(inputs_db, np.c_[outputs_db - inputs_db, np.unwrap(radians)])
    # Below the first point the amplifier is taken to be linear.
    shares = np.maximum(np.linspace(0, 1, TABLE_POINTS), 1e-9)
    gains_db, turns = curve(np.maximum(inputs_db[-1] + 20 * np.log10(shares), inputs_db[0])).T
    gains = 10 ** ((gains_db - gains_db.max()) / 20) * np.exp(1j * turns)
    highest = 10 ** (inputs_db[-1] / 20) if columns["input"].unit == "dbfs" else 1.0
    branches = Branches((Branch(0, 0, tuple(gains.tolist())),), highest)
    return MeasuredAmplifier(branches).normalised()[0]


def _comments(text: str) -> list[Cells]:
    """The comments as cells, since NumPy and MATLAB write the headings as one."""
    lines = re.findall(r"(?m)^ *[#%!/]+(.*)", text)
    return [
        re.split(r"[;\t|,]" if re.search(r"[;\t|,]", x) else r" +(?![(\[])", x.strip())
        for x in lines
    ]


def _columns(rows: list[Row], comments: list[Cells]) -> tuple[dict[str, _Column], list[Row]]:
    """The columns by their roles, and the rows of points."""
    for index, row in enumerate(rows):
        if not _named(row.cells):
            continue
        names, below = row.cells, rows[index + 1 :]
        if below and not re.search(r"\d", below[0].text):  # a row of units
            units = below[0].cells + [""] * len(names)
            names = [f"{name} {unit}" for name, unit in zip(names, units, strict=False)]
        body = _body([other for other in below if other.cells != row.cells])
        return _named(names) or _named(row.cells), body
    if not (body := _body(rows)):
        raise InputError(
            "found no table of input and output levels, such as 'Pin (dBm), Pout (dBm)'"
        )
    if columns := next(filter(None, map(_named, comments)), None):
        return columns, body
    above = rows[: rows.index(body[0])]
    width = len(body[0].cells)
    if not 2 <= width <= 3 or (above and len(above[-1].cells) == width):
        raise InputError(
            f"cannot tell the columns of line {body[0].number}: head them 'Pin (dBm)', then "
            "'Pout (dBm)' or 'Gain (dB)', and 'Phase (deg)' if there is one"
        )
    roles = ("input", "output", "phase")[:width]
    return {role: _Column(place, "") for place, role in enumerate(roles)} | {
        "end": _Column(width, "")
    }, body


def _named(names: Cells) -> dict[str, _Column]:
    """The columns that a row of headings names; empty unless they make a table."""
    roles = [next((r for r, x in _ROLES.items() if re.search(x, n[:80], re.I)), "") for n in names]
    if "input" not in roles or not {"output", "gain"} & set(roles):
        return {}
    columns = {"end": _Column(len(names), "")}
    for role in ("input", "output" if "output" in roles else "gain", "phase"):
        places = [place for place, found in enumerate(roles) if found == role]
        if len(places) > 1:
            raise InputError(f"there are {len(places)} columns of the {role}: keep one")
        for place in places:
            units = _UNIT.findall(names[place])
            columns[role] = _Column(place, units[-1].lower() if units else "")
    return columns


def _body(rows: list[Row]) -> list[Row]:
    """From the first row that may be a point to the last."""

    def may_be_a_point(row: Row) -> bool:
        numbers = [bool(_number(cell)) for cell in row.cells if cell]
        return sum(numbers) > len(numbers) / 2 or (numbers[0] and len(numbers) > 1)

    places = [place for place, row in enumerate(rows) if may_be_a_point(row)]
    return rows[places[0] : places[-1] + 1] if places else []


def _number(cell: str) -> tuple[float, str] | None:
    """The value and the unit."""
    match = _NUMBER.fullmatch(cell.translate(_DASHES)) if len(cell) < 64 else None
    return (float(match[1] + match[2].replace(",", ".")), match[3].lower()) if match else None


def _point(row: Row, columns: dict[str, _Column]) -> _Point:
    if any(map(_number, row.cells[columns["end"].place :])):
        raise InputError(
            f"line {row.number} has too many columns; with decimal commas, separate them by "
            "semicolons"
        )
    values = {role: _value(row, role, x) for role, x in columns.items() if role != "end"}
    output_db = values["output"] if "output" in values else values["input"] + values["gain"]
    return _Point(values["input"], output_db, values.get("phase", 0), row.number)


def _value(row: Row, role: str, column: _Column) -> float:
    """A level in decibels, or a phase in radians."""
    cell = "".join(row.cells[column.place : column.place + 1])
    value, unit = _number(cell) or (math.nan, "")
    unit = unit or column.unit
    if role == "phase":
        if abs(value) < 1e4 and (not unit or unit.startswith(("deg", "rad"))):
            return value if unit.startswith("rad") else math.radians(value)
    elif unit in (("", "db") if role == "gain" else _LEVEL_UNITS):
        if unit in _LINEAR:
            tenfold_db, one_db = _LINEAR[unit]
            value = tenfold_db * math.log10(value) + one_db if value > 0 else math.nan
        if abs(value) <= (_MOST_DB / 2 if unit == "dbfs" else _MOST_DB):
            return value + (30 if unit == "dbw" else 0)
    raise InputError(
        f"line {row.number}: {cell!r:.40} is no usable {role}; fix it, or start the line with #"
    )
