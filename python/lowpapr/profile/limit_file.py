"""Limit lines in CSV files, as spectrum analysers and spreadsheets save them."""

import csv
import re
import unicodedata
from pathlib import Path

from ..errors import InputError
from ..quantities import parse_db, parse_hz
from .yaml_file import read_text

_QUANTITY = re.compile(r"[+\-−–]? ?[\d.,][\d.,' _]{0,40}(e[+-]?\d+)? ?([kmg]?(hz)?|db\w*)", re.I)
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])", re.I)
_X_UNIT_KEY = re.compile(r"(x|freq).*unit", re.I)
_Y_UNIT_KEY = re.compile(r"(y|ampl|level).*unit", re.I)
_ABSOLUTE = re.compile(r"db[mwuμv]", re.I)
_FREQUENCY = re.compile(r"freq|offset|hz", re.I)
_LEVEL = re.compile(r"db|level|limit|ampl", re.I)
_MAYBE_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3} ?([kmg]?(hz)?)", re.I)

Row = list[str]
Table = list[tuple[int, Row]]


def read_limits(path: Path) -> list[tuple[float, float]]:
    """The (offset in Hz, dBr) points of a file, in its order.

    Rows before the first one of numbers are a header, which may give the offsets' unit and the
    order of the columns. Rows of text after the last one are a footer.
    """
    separator, rows = _split(read_text(path))
    if not any(_is_data(cells) for _, cells in rows):
        raise InputError("found no rows of an offset and a level, such as 9e6;-20")
    # A row that starts with a number is a damaged point, and must not pass for header or footer.
    data = [index for index, (_, cells) in enumerate(rows) if _QUANTITY.fullmatch(cells[0])]
    header = [cells for _, cells in rows[: data[0]]]
    names = header[-1] if header and not any(map(_QUANTITY.fullmatch, header[-1])) else []
    body = [row for row in rows[data[0] : data[-1] + 1] if row[1] != names]
    x, y = _columns(names, body)
    unit = _offset_unit(header, names[x : x + 1], names[y : y + 1])
    mark = _decimal_mark([(cells[x], cells[y]) for _, cells in body], unit)
    if not mark and separator != ";" and not any("," in cells[x] for _, cells in body):
        mark = "."
    points = []
    for number, cells in body:
        try:
            offset = _with_point(cells[x], mark) + (unit if cells[x][-1:].isdigit() else "")
            points.append((parse_hz(offset), parse_db(cells[y].replace(",", "."))))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    _check_header(header, len(points))
    return points


def _split(text: str) -> tuple[str, Table]:
    """The separator that gives most rows of numbers, and the numbered rows that are not empty."""
    lines = [
        (number, line)
        for number, raw in enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1)
        if (line := raw.strip())
    ]
    tables = {
        separator: [(number, cells) for number, line in lines if (cells := _cells(line, separator))]
        for separator in ";\t|, "
    }
    return max(tables.items(), key=lambda item: sum(_is_data(cells) for _, cells in item[1]))


def _cells(line: str, separator: str) -> Row:
    """A line's cells, without a comment and the empty ones at its ends."""
    if line.startswith("#"):
        # Such a line may still head the columns, as it does in NumPy's files.
        line = line.lstrip("# ") if _UNIT.search(line) and not re.search(r"\d", line) else ""
    line = line.partition(" #")[0]
    if separator == " ":
        # A unit, bare or in brackets, stays with the word before it.
        line = re.sub(r"(?i) (?=[(\[/]|([kmg]?hz|db\w*)\b)", "_", " ".join(line.split()))
        return [cell.replace("_", " ") for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().lstrip("'") for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _is_data(cells: Row) -> bool:
    return bool(_QUANTITY.fullmatch(cells[0]) and any(map(_QUANTITY.fullmatch, cells[1:])))


def _columns(names: Row, body: Table) -> tuple[int, int]:
    """The columns of the offset and of the level, which every row must have."""
    x = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), None)
    y = next((i for i, name in enumerate(names) if _LEVEL.search(name) and i != x), None)
    width = len(names)
    if x is None or y is None:
        x, y, width = 0, 1, 2
    for number, cells in body:
        if len(cells) <= max(x, y):
            raise InputError(f"line {number}: expected an offset and a level, not {cells!r:.80}")
        if any(map(_QUANTITY.fullmatch, cells[width : width + 1])):
            raise InputError(
                f"line {number} has {len(cells)} columns: keep two, or name them all in a header "
                "with 'Hz' and 'dB'; with decimal commas, separate them by semicolons"
            )
    return x, y


def _offset_unit(header: list[Row], x_name: Row, y_name: Row) -> str:
    """The unit of bare offsets. Absolute levels are refused."""
    y_units = [" ".join(row[1:]) for row in header if _Y_UNIT_KEY.match(row[0][:80])] + y_name
    if any(map(_ABSOLUTE.search, y_units)):
        raise InputError("the levels are absolute: give them in dBr, with 0 at the signal's peak")
    x_units = x_name + [" ".join(row[1:]) for row in header if _X_UNIT_KEY.match(row[0][:80])]
    return next((match[0] for text in x_units if (match := _UNIT.search(text))), "")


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


def _check_header(header: list[Row], count: int) -> None:
    settings = {row[0].lower(): row[1].lower() for row in header if len(row) > 1}
    if settings.get("mode") == "lower":
        raise InputError("this is a lower limit line; export the upper one")
    stated = settings.get("noofpoints", "")
    if stated.isdigit() and stated != str(count):
        raise InputError(f"the header promises {stated:.20} points, but there are {count}")
