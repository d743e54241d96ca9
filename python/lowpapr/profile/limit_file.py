"""Limit lines in CSV files, as spectrum analysers and spreadsheets save them."""

import re
from pathlib import Path

from ..errors import InputError, at
from ..quantities import parse_db, parse_hz
from .limit_table import UNIT, read_table
from .text_file import Cells, read_text

_UNITS = {"h": "Hz", "k": "kHz", "m": "MHz", "g": "GHz"}
_X_UNIT_KEY = re.compile(r"(x|freq).*unit", re.I)
_Y_UNIT_KEY = re.compile(r"(y|ampl|level).*unit", re.I)
_ABSOLUTE = re.compile(r"d ?b[mwuμv]", re.I)
_MAYBE_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3} ?([kmg]?(hz)?)", re.I)


def read_limits(path: Path) -> list[tuple[float, float]]:
    """The (offset in Hz, dBr) points of a file, in its order."""
    table = read_table(read_text(path))
    unit = _offset_unit(table.header, *table.names)
    mark = _decimal_mark([(offset, level) for _, offset, level in table.points], unit)
    if not mark and table.separator != ";" and not any("," in x for _, x, _ in table.points):
        mark = "."
    points = []
    for number, offset, level in table.points:
        with at(f"line {number}"):
            offset = _with_point(offset, mark) + (unit if offset[-1:].isdigit() else "")
            points.append((parse_hz(offset), parse_db(level.replace(",", "."))))
    _check_header(table.header, len(points))
    return points


def _offset_unit(header: list[Cells], x_name: str, y_name: str) -> str:
    """The unit of bare offsets. Absolute levels are refused."""
    y_units = [" ".join(row[1:]) for row in header if _Y_UNIT_KEY.match(row[0][:80])]
    if any(map(_ABSOLUTE.search, [y_name, *y_units])):
        raise InputError("the levels are absolute: give them in dBr, with 0 at the signal's peak")
    x_units = [" ".join(row[1:]) for row in header if _X_UNIT_KEY.match(row[0][:80])]
    found = UNIT.findall(" ".join([x_name, *x_units]))
    units = list(dict.fromkeys(_UNITS[unit[0].lower()] for unit in found))
    if len(units) > 1:
        raise InputError(f"the header gives the offsets in {' and '.join(units)}: keep one")
    return "".join(units)


def _decimal_mark(pairs: list[tuple[str, str]], unit: str) -> str:
    """The decimal mark that the first unambiguous number shows, if there is one."""
    levels = [level for _, level in pairs]
    plain = [offset for offset, _ in pairs if not _MAYBE_THOUSANDS.fullmatch(offset)]
    # No limit line reaches thousands of megahertz from its centre.
    large = [offset for offset, _ in pairs if re.search("(?i)[mg]", offset + unit)]
    for cell in plain + levels + large:
        if marks := re.findall("[.,]", cell):
            return marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]
    return ""


def _with_point(offset: str, mark: str) -> str:
    """An offset such as 1.250 or 1,250, made plain by the file's decimal mark."""
    if not _MAYBE_THOUSANDS.fullmatch(offset):
        return offset
    if not mark:
        raise InputError(f"{offset!r} is ambiguous: save the file with no marks between thousands")
    return offset.replace(mark, ".") if mark in offset else re.sub("[.,]", "", offset)


def _check_header(header: list[Cells], count: int) -> None:
    settings = {row[0].lower(): row[1].lower() for row in header if len(row) > 1}
    if settings.get("mode") == "lower":
        raise InputError("this is a lower limit line; export the upper one")
    stated = settings.get("noofpoints", "")
    if stated.isdigit() and stated != str(count):
        raise InputError(f"the header promises {stated:.20} points, but there are {count}")
