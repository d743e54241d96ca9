"""Small text files as people really save them: profiles, limit lines, taps and tables."""

import codecs
import csv
import os
import re

from ..errors import InputError

Cells = list[str]

MAX_FILE_BYTES = 256 * 1024

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Word processors leave these where a space or a plain quote was typed, or nothing at all.
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009“”", '   ""', "\ufeff\u200b\x1a")


def read_text(path: str | os.PathLike[str]) -> str:
    """A small text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 1024} KiB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise InputError("this is not a text file; save it as plain text")
    return re.sub("\r+\n?", "\n", text.rstrip("\0")).translate(_TYPOGRAPHY)


def split_cells(line: str, separator: str) -> Cells:
    """A line of CSV, without the empty cells at its end."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().lstrip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
