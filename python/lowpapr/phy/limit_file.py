"""Limit lines in CSV files, as spectrum analysers and spreadsheets save them."""

import csv
import re
import unicodedata
from pathlib import Path

from ..errors import InputError
from ..quantities import parse_db, parse_hz
from .plain import read_text

_NUMBER = re.compile(r"[+\-−–]?\s*[.,]?\d")
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz(?![a-z])", re.I)
_X_UNIT_KEY = re.compile(r"(x|freq).*unit", re.I)
_Y_UNIT_KEY = re.compile(r"(y|ampl|level).*unit", re.I)
_ABSOLUTE = re.compile(r"db[mwuµμv]", re.I)
_FREQUENCY = re.compile(r"freq|offset|hz", re.I)
_LEVEL = re.compile(r"db|level|limit|ampl", re.I)

Row = list[str]


def read_limits(path: Path) -> list[tuple[float, float]]:
    """The (offset in Hz, dBr) points of a file, in its order.

    Rows before the first one of numbers are a header, which may give the frequencies' unit and
    the order of the columns. Rows of text after the last one are a footer.
    """
    rows = _split(read_text(path))
    data = [index for index, (_, cells) in enumerate(rows) if _looks_numeric(cells)]
    if not data:
        raise InputError("found no rows of an offset and a level, such as 9e6;-20")
    header = [cells for _, cells in rows[: data[0]]]
    body = rows[data[0] : data[-1] + 1]
    for number, cells in rows[: data[0]][-1:] + rows[data[-1] + 1 :]:
        if any(map(_is_quantity, cells[:1])):
            raise InputError(f"line {number}: expected an offset and a level, not {cells!r:.80}")
    names = header[-1] if header and not _NUMBER.match(header[-1][-1]) else []
    x, y = _columns(names, body[0])
    unit = _frequency_unit(header, names, x, y)
    points = []
    for number, cells in body:
        if cells == names:
            continue
        try:
            if len(cells) <= max(x, y) or (
                len(cells) > 2 and not names and _NUMBER.match(cells[2])
            ):
                raise InputError(f"expected an offset and a level, not {cells!r:.80}")
            offset = cells[x] + (unit if cells[x][-1:].isdigit() else "")
            points.append((parse_hz(offset), parse_db(cells[y])))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    _check_header(header, len(points))
    return points


def _split(text: str) -> list[tuple[int, Row]]:
    """Numbered rows with no empty cells at their ends, split at the mark that most data rows use."""
    lines = [
        (number, unicodedata.normalize("NFKC", line).partition("#")[0].strip())
        for number, line in enumerate(text.split("\n"), 1)
    ]
    tables = []
    for mark in (";", "\t", "|", ",", " "):
        rows = [(number, _cells(line, mark)) for number, line in lines]
        tables.append([(number, cells) for number, cells in rows if cells])
    return max(tables, key=lambda rows: sum(_looks_numeric(cells) for _, cells in rows))


def _cells(line: str, mark: str) -> Row:
    if mark == " ":
        # A unit, bare or in brackets, stays with the word before it.
        line = re.sub(r"(?i)(?<!\s)\s+(?=[(\[/]|([kmg]?hz|db\w*)\b)", "", line.replace("\t", " "))
    try:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().lstrip("'") for cell in cells]
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _is_quantity(cell: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)[+\-−–]? ?[\d.,][\d.,' _]*(e[+-]?\d+)? ?([kmg]?(hz)?|db\w*)", cell)
    )


def _looks_numeric(cells: Row) -> bool:
    return sum(map(_is_quantity, cells)) >= 2 and _is_quantity(cells[0])


def _columns(names: Row, first: tuple[int, Row]) -> tuple[int, int]:
    """The columns of the offset and of the level."""
    x = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), None)
    y = next((i for i, name in enumerate(names) if _LEVEL.search(name) and i != x), None)
    number, cells = first
    if (
        len(cells) > 2
        and _is_quantity(cells[2])
        and (x is None or y is None or len(names) < len(cells))
    ):
        raise InputError(
            f"line {number} has {len(cells)} columns: keep two, or head them 'Hz' and 'dB'; with "
            "decimal commas, separate them by semicolons"
        )
    return (0, 1) if x is None or y is None or len(names) < 2 else (x, y)


def _frequency_unit(header: list[Row], names: Row, x: int, y: int) -> str:
    """The unit of bare offsets. Absolute levels are refused."""
    levels = [" ".join(row[1:]) for row in header if _Y_UNIT_KEY.match(row[0])] + names[y : y + 1]
    if any(map(_ABSOLUTE.search, levels)):
        raise InputError("the levels are absolute: give them in dBr, with 0 at the signal's peak")
    stated = [" ".join(row[1:]) for row in header if _X_UNIT_KEY.match(row[0])] + names[x : x + 1]
    return next((match[0] for text in stated if (match := _UNIT.search(text))), "")


def _check_header(header: list[Row], count: int) -> None:
    settings = {row[0].lower(): row[1].lower() for row in header if len(row) > 1}
    if settings.get("mode") == "lower":
        raise InputError("this is a lower limit line; export the upper one")
    stated = settings.get("noofpoints", "")
    if stated.isdigit() and stated != str(count):
        raise InputError(f"the header promises {stated} points, but there are {count}")
