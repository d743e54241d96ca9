"""Files of taps: CSV with a row for each path, under headings that give the units.

Every line under the headings is a path, a comment or empty, or is refused by its number: a path
that was dropped in silence would give a kinder channel than the user meant.
"""

import os
import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError, at, suggest
from ..files import AtomicFile, Name
from ..profile.text_file import read_text, split_cells
from ..quantities import parse_db, parse_hz, parse_seconds
from .taps import STANDARD_CHANNELS, Tap, Taps

# For each field of a tap: the words that name its column, its units, and the reader of its cells.
_NUMBERS = {
    "delay_s": ("delay", "s ms us μs ns", parse_seconds),
    "power_db": ("power gain", "db", parse_db),
    "doppler_hz": ("doppler", "hz khz", parse_hz),
}
# Columns that are passed over. Any other might change the channel, as a K factor would.
_LABELS = {"tap", "path", "no", "number", "index", "name", "note", "comment", "remark"}
_HEADINGS = "delay_ns,power_db,doppler_hz,spectrum"
# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not a comment.
_COMMENT = re.compile(r"(^|\s)(%|#(?!n/a|#+\s*[,;\t]|[a-z/0]+[!?])).*")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def find_taps(name: Name, also: Iterable[str] = ()) -> Taps:
    """A standard channel by its name, or the taps of a file. `also` are the caller's own names."""
    text = os.fspath(name)
    if text in STANDARD_CHANNELS:
        return STANDARD_CHANNELS[text]
    if os.path.exists(text) or {".", os.sep} & set(text):
        return read_taps(text)
    known = [*also, *STANDARD_CHANNELS]
    raise InputError(f"no channel or file '{text}': {suggest(text.lower(), known)}")


def read_taps(path: Name) -> Taps:
    with at(os.fspath(path)):
        return _parse(unicodedata.normalize("NFKC", read_text(path)).lower().split("\n"))


def write_taps(taps: Taps, path: Name, comment: str = "") -> None:
    lines = [f"# {line}" for line in comment.splitlines()] + [_HEADINGS]
    lines += [
        f"{tap.delay_s * 1e9:.10g},{tap.power_db:.6g},{tap.doppler_hz:.6g},{tap.spectrum}"
        for tap in taps.paths
    ]
    with AtomicFile(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode(errors="replace"))


def _parse(lines: list[str]) -> Taps:
    start, separator = _find_headings(lines)
    headings = _cells(lines[start].lstrip("#% "), separator)
    columns = _columns(headings)
    rows = {
        number: cells
        for number, line in enumerate(lines[start + 1 :], start + 2)
        if (cells := _cells(_COMMENT.sub("", line), separator))
    }
    decimal_commas = any(re.search(r"\d,\d", cell) for cells in rows.values() for cell in cells)
    taps = []
    for number, cells in rows.items():
        with at(f"line {number}"):
            if len(cells) > len(headings):
                raise InputError(
                    f"{len(cells)} cells under {len(headings)} headings; with decimal commas, "
                    "separate the columns by semicolons"
                )
            if decimal_commas and (cell := next(filter(_MAYBE_THOUSANDS.fullmatch, cells), "")):
                raise InputError(f"{cell!r} is ambiguous: leave out the marks between thousands")
            taps.append(_tap(cells + [""] * len(headings), columns))
    return Taps(taps)


def _find_headings(lines: list[str]) -> tuple[int, str]:
    """Their line's index, and the separator. A title above them may use the same words."""
    problem = f"found no headings, such as {_HEADINGS}; the last two are optional"
    for index, line in enumerate(lines):
        if "delay" in line and re.search("power|gain", line):
            separator = next((mark for mark in ";\t|," if mark in line.strip()), " ")
            try:
                _columns(_cells(line.lstrip("#% "), separator))
                return index, separator
            except InputError as error:
                problem = f"line {index + 1}: {error}"
    raise InputError(problem)


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty ones at the end."""
    if separator == " ":  # a unit in brackets stays with the word before it
        return re.sub(r"\s+(?=[(\[])", "", line).split()
    return split_cells(line, separator)


def _columns(headings: list[str]) -> dict[str, tuple[int, str]]:
    """The column and the unit of each field of a tap that the file has."""
    columns = {}
    for index, heading in enumerate(headings):
        words = set(re.findall(r"[^\W\d_]+", heading))
        fields = [field for field, (names, *_) in _NUMBERS.items() if words & set(names.split())]
        if "spectrum" in words:
            field, unit = "spectrum", ""
        elif len(fields) == 1:
            field, units = fields[0], _NUMBERS[fields[0]][1].split()
            if len(given := words.intersection(units)) != 1:
                raise InputError(f"the heading {heading!r:.60} needs a unit: {', '.join(units)}")
            (unit,) = given
        elif {word.removesuffix("s") for word in words} <= _LABELS:
            continue
        else:
            raise InputError(f"unknown heading {heading!r:.60}: the columns are {_HEADINGS}")
        if field in columns:
            raise InputError(f"the heading {heading!r:.60} repeats a column; keep one")
        columns[field] = index, unit
    if not {"delay_s", "power_db"} <= set(columns):
        raise InputError(f"the headings must name a delay and a power, as in {_HEADINGS}")
    return columns


def _tap(cells: list[str], columns: dict[str, tuple[int, str]]) -> Tap:
    fields = {}
    for field, (index, unit) in columns.items():
        cell = cells[index]
        if field in _NUMBERS:
            fields[field] = _NUMBERS[field][2](f"{cell} {unit}" if cell[-1:].isdigit() else cell)
    spectrum = cells[columns["spectrum"][0]] if "spectrum" in columns else ""
    return Tap(**fields, spectrum=spectrum or "jakes").checked()
