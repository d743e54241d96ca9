"""A link test's steps as a CSV file, and back."""

import math
import os
import re
from collections.abc import Sequence

from ...errors import InputError, at
from ...files import Name
from ...profile.text_file import read_text, split_cells
from ..report.results import write_table
from .results import Record

# What a plot needs. Those that release 2.0 did not write may be missing.
_NUMBERS = ("level_dbfs", "loss", "received_dbfs", "evm_db", "added_evm_db", "aclr_db")
_NEWER_NUMBERS = ("aclr_floor_db",)
_MARKS = ("saturated", "missed", "predistorted", "aclr_is_noise")
_FALSE = ("", "0", "false", "falsch", "faux", "falso", "onwaar")  # as spreadsheets translate it
_LARGEST = 1000


def write_steps(records: Sequence[Record], path: Name) -> None:
    write_table(records[0], (record.values() for record in records), path)


def read_steps(path: Name) -> list[Record]:
    """The steps of a file from `write_steps`, which a spreadsheet may have saved again."""
    with at(os.fspath(path)):
        return parse_steps(read_text(path))


def parse_steps(text: str) -> list[Record]:
    lines = text.split("\n")
    top = next((n for n, line in enumerate(lines) if "level_dbfs" in line.lower()), 0)
    separator = max(",;\t|", key=lines[top].count)
    names = [name.lower() for name in split_cells(lines[top], separator)]
    if missing := [name for name in ("profile", "missed", *_NUMBERS) if name not in names]:
        raise InputError(f"it has no column {missing[0]}, so it is not from 'linktest rx --csv'")
    records = []
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = split_cells(line, separator)
        if cells and not line.startswith("#"):
            if not names.index("level_dbfs") < len(cells) <= len(names):
                raise InputError(f"line {number} has {len(cells)} columns, and not {len(names)}")
            records.append(_record(dict(zip(names, cells, strict=False)), number))
    if not records:
        raise InputError("it has no steps")
    return records


def _record(cells: dict[str, str], line: int) -> Record:
    if not re.fullmatch(r"[01]|[^\W\d]+", cells.get("missed", "")):
        raise InputError(f"line {line} is no step, since 'missed' is neither true nor false there")
    record: Record = {"profile": cells.get("profile", "")}
    record |= {name: cells.get(name, "").lower() not in _FALSE for name in _MARKS}
    for name in (*_NUMBERS, *_NEWER_NUMBERS):
        cell = cells.get(name, "")
        try:
            record[name] = float(cell.replace(",", ".").replace("−", "-") or math.nan)
        except ValueError:
            record[name] = math.inf
        if abs(record[name]) > _LARGEST:
            raise InputError(f"line {line}: {name} is {cell!r:.40}, which is no usable number")
    return record
