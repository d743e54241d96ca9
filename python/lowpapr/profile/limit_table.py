"""Finding the points in the text of a limit file. Data sheets are split into rows here too.

A point that is dropped in silence would let a breach of the mask pass. So each line is a point, or
is plainly a title, a setting, a header, a row of units or a comment, or is refused by its number.
"""

import collections
import re
import unicodedata
from typing import NamedTuple

from ..errors import InputError
from .text_file import Cells, split_cells

UNIT = re.compile(r"(?<![a-z])(?:(?:kilo|mega|giga|[kmg])[ _-]?)?(?:hz|hertz)(?![a-z])", re.I)

_QUANTITY = re.compile(r"[+\-−–]? ?[.,]?\d[\d.,' _]{0,40}(e[+-]?\d+)? ?([kmg]?(hz)?|db\w*)", re.I)
_ONLY_UNIT = re.compile(rf"[(\[]?(in )?({UNIT.pattern}|db\w*|-?)[)\]]?", re.I)
_FREQUENCY = re.compile(r"freq|offset|hz|hertz", re.I)
_LEVEL = re.compile(r"db|level|limit|ampl", re.I)
_WORD = re.compile(r"(?<![^\W\d_])(?![kmg]hz\b|db\w\b)[^\W\d_]{3}|[\u2e80-\ud7ff]", re.I)
_DATE_OR_TIME = re.compile(r"\d{1,4}([./-])\d\d?\1\d{2,4}|\d:\d\d:\d\d")
# What people and spreadsheets put where a number is missing.
_NO_VALUE = re.compile(r"[+-]?(n/?a|nan|null|inf|tbd|\?+|#(n/a|[a-z/0]+[!?]|#+$))(?!\w)", re.I)
_SETTING = re.compile(r"version|date|time|points|count|total|rows|page|threshold|[rv]bw", re.I)
_POINT_AT_END = re.compile(r"\d\w{0,3}[;\t|,: ]+[-−–]\d[\d.,]{0,9} ?(db\w?)?$", re.I)
_UNSPLIT = re.compile(r"\d\s*[;\t|, ]\s*[+\-−–]?\d")


class Table(NamedTuple):
    """A limit file as text.

    Attributes:
        header: The rows before the first point.
        names: The headings of the offsets and of the levels, with their units; empty if none.
        points: Each point's line number, offset and level.
    """

    separator: str
    header: list[Cells]
    names: tuple[str, str]
    points: list[tuple[int, str, str]]


class Row(NamedTuple):
    number: int
    text: str
    cells: Cells
    comment: bool


def read_table(text: str) -> Table:
    separator, all_rows = split_rows(text)
    rows = [row for row in all_rows if not row.comment]
    shapes = collections.Counter(tuple(_numbers(row.cells)[:2]) for row in rows)
    usual = next((shape for shape, _ in shapes.most_common() if len(shape) == 2), None)
    if usual is None:
        numeric = next((row for row in rows if _is_value(row.text)), None)
        first = f"; line {numeric.number} is {numeric.text!r:.80}" if numeric else ""
        raise InputError(f"found no rows of an offset and a level, such as 9e6;-20{first}")
    whole = [index for index, row in enumerate(rows) if set(usual) <= set(_numbers(row.cells))]
    header, body, footer = rows[: whole[0]], rows[whole[0] : whole[-1] + 1], rows[whole[-1] + 1 :]

    comments = [row for row in all_rows if row.comment and row.number < body[0].number]
    headings = _headings(header) or _headings(comments)
    names = _joined(headings)
    if named := _named_columns(names):
        (x, y), width = named, len(names)
    else:
        (x, y), width = usual, usual[1] + 1

    _check_above(header, headings, x, y)
    points = []
    for row in body:
        if any(row.cells == heading.cells for heading in headings):
            continue  # repeated, as on each page of a printout
        if len(row.cells) <= max(x, y):
            raise _not_a_point(row)
        if _numbers(row.cells[width : width + 1]):
            raise InputError(
                f"line {row.number} has {len(row.cells)} columns: keep two, or name them all in a "
                "header with 'Hz' and 'dB'; with decimal commas, separate them by semicolons"
            )
        points.append((row.number, row.cells[x], row.cells[y]))
    for row in footer:
        if _may_be_a_point(row, x, y) and not _is_known_setting(row, x, y):
            raise _not_a_point(row)
    names += [""] * width
    above = [[cell for cell in row.cells if cell] for row in header]
    return Table(separator, above, (names[x], names[y]), points)


def split_rows(text: str) -> tuple[str, list[Row]]:
    """The separator that gives most rows of numbers, and the rows that are not empty."""
    lines = list(enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1))
    tables = {
        separator: [row for number, line in lines if (row := _row(number, line, separator)).cells]
        for separator in ";\t|, "
    }

    def is_well_split(cells: Cells) -> bool:
        words = [cell for cell in cells if not _QUANTITY.fullmatch(cell)]
        unsplit = any(_UNSPLIT.search(cell) and not _WORD.search(cell) for cell in words)
        return len(cells) - len(words) > 1 and not unsplit and not cells[0].endswith(",")

    return max(tables.items(), key=lambda item: sum(is_well_split(row.cells) for row in item[1]))


def _row(number: int, text: str, separator: str) -> Row:
    """A line's cells, without a comment and the empty ones at its end."""
    line, bare = text, text.strip()
    if comment := bare.startswith(("#", "//", "%", "!")) and not _NO_VALUE.match(bare):
        # Such a line may still head the columns, as it does in NumPy's files.
        line = bare.lstrip("#/%! ") if UNIT.search(bare) and not re.search(r"\d", bare) else ""
    before, _, remark = line.partition(" #")
    line = line if _NO_VALUE.match(f"#{remark}") else before
    if separator == " ":
        # A unit, bare or in brackets, stays with the word before it.
        line = " ".join(line.split())
        if not all(map(_ONLY_UNIT.fullmatch, line.split())):
            line = re.sub(r"(?i) (?=[(\[/]|([kmg]?hz|db\w*)\b)", "_", line)
        cells = [cell.replace("_", " ") for cell in line.split()]
    else:
        cells = split_cells(line, separator)
    is_ruler = not re.search(r"[\w?#]", "".join(cells).replace("_", ""))
    return Row(number, bare, [] if is_ruler else cells, comment)


def _numbers(cells: Cells) -> list[int]:
    """The columns that hold numbers."""
    return [index for index, cell in enumerate(cells) if _QUANTITY.fullmatch(cell)]


def _named_columns(names: Cells) -> tuple[int, int] | None:
    x = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), None)
    y = next((i for i, name in enumerate(names) if _LEVEL.search(name) and i != x), None)
    return None if x is None or y is None else (x, y)


def _headings(header: list[Row]) -> list[Row]:
    """The row that names the columns and the row that gives their units, or those there are."""

    def may_head(row: Row) -> bool:
        is_title = len(row.cells) == 1 and re.search(r"\d", row.cells[0])
        values = [cell for cell in row.cells if _is_value(cell) and not cell[0].isalpha()]
        damaged = any(map(_NO_VALUE.match, row.cells)) or _POINT_AT_END.search(row.text[-80:])
        return not (is_title or values or damaged)

    rows = list(filter(may_head, header))
    for index in reversed(range(len(rows))):
        cells = rows[index].cells
        if all(map(_ONLY_UNIT.fullmatch, cells)):
            above = [row for row in rows[:index][-1:] if len(row.cells) >= max(len(cells), 2)]
            return [*above, rows[index]]
        is_setting = "unit" in cells[0].lower()
        if _named_columns(cells) and any(map(UNIT.search, cells)) and not is_setting:
            return [rows[index]]
    return [row for row in rows[-1:] if row is header[-1]]


def _joined(rows: list[Row]) -> Cells:
    """One heading for each column."""
    width = max((len(row.cells) for row in rows), default=0)
    return [" ".join("".join(row.cells[i : i + 1]) for row in rows) for i in range(width)]


def _check_above(header: list[Row], headings: list[Row], x: int, y: int) -> None:
    """Refuse any row before the first whole point that may be a damaged one."""
    text = [row for row in header if row in headings or not _may_be_a_point(row, x, y)]
    for row in header:
        if row in text:
            # After the headings only a marker such as "DATA" may stand.
            plain = not (headings and headings[-1] in header and row.number > headings[-1].number)
            plain = plain or not all(_cells_at(row, x, y))
        else:
            is_named = bool(_WORD.search(row.cells[0])) and not _NO_VALUE.match(row.cells[0])
            before_text = bool(text) and row.number < text[-1].number
            plain = _is_known_setting(row, x, y) or (is_named and before_text)
        if not plain:
            raise _not_a_point(row)


def _cells_at(row: Row, x: int, y: int) -> Cells:
    return ["".join(row.cells[column : column + 1]) for column in (x, y)]


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, a damaged one or a mark for a missing one, and not words."""
    digits_alone = re.search(r"\d", _DATE_OR_TIME.sub("", cell)) and not _WORD.search(cell)
    return bool(digits_alone or _NO_VALUE.match(cell))


def _may_be_a_point(row: Row, x: int, y: int) -> bool:
    return bool(_POINT_AT_END.search(row.text[-80:])) or any(
        map(_is_value, [row.text, *_cells_at(row, x, y)])
    )


def _is_known_setting(row: Row, x: int, y: int) -> bool:
    """Whether a row is a name and a value, such as ``NoOfPoints;4``, and not a label."""
    return bool(_SETTING.search(row.cells[0])) and (min(x, y) == 0 or len(row.cells) == 2)


def _not_a_point(row: Row) -> InputError:
    return InputError(
        f"line {row.number}: expected an offset and a level, not {row.text!r:.80}; fix it, or "
        "start it with # if it is a comment"
    )
