"""I and Q as columns of text, as spreadsheets and instruments save them.

The first lines show the separator, the columns and any settings above them. From the first row
of samples to the last, each line must be a sample, a comment or empty: a row that is dropped in
silence would shift all that follow.
"""

import array
import codecs
import collections
import csv
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError
from .loaded import IN_PHASE, QUADRATURE, Loaded, ask, check_length, stated_rate

_HEAD_LINES = 2000
_MAX_LINE = 4096  # characters
_SEPARATORS = ";\t|, "
_COMMENT = ("#", "%", "//", "!")
_TYPOGRAPHY = str.maketrans("−–,i", "--.j", "' \ufeff\u200b")
_POLAR = re.compile(r"(?i)\b(mag|ampl|abs|phase|angle|db|freq)")
_TIME = re.compile(r"(?i)(?:t|time)(?:[ _/]*[(\[]?([mµμunp]?)s(?:ec\w*)?[)\]]?)?")
_SECONDS = {"": 1, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_SIDES = (IN_PHASE, QUADRATURE)
_SETTING_NAME = re.compile(r"\s*(?!null)[^\W\d]\w", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class _Row(NamedTuple):
    number: int
    text: str
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        """A spreadsheet's #N/A or #DIV/0! stands for a value, and is none."""
        return self.text.startswith(_COMMENT) and not re.match(r"#[A-Z/0]+[!?A]|#+[,;]", self.text)

    @property
    def shape(self) -> tuple[int, ...]:
        """The columns that hold numbers."""
        return tuple(i for i, cell in enumerate(self.cells) if _number(cell) is not None)


def read_csv(path: Path, part: str | None) -> Loaded:
    """`part` gives the columns of I and Q, or a complex one, by heading or by number from 1."""
    with _open_text(path) as file:
        lines = _lines(file)
        head = list(itertools.islice(lines, _HEAD_LINES))
        separator = max(_SEPARATORS, key=lambda each: _share_of_numbers(_rows(head[-50:], each)))
        above, body = _split_head(list(_rows(head, separator)))
        names = _headings(above, body[0])
        columns, warnings = _choose_columns(path, part, names, body)
        _check_thousands([cell for column in columns for cell in _column(body, column)])
        rows = itertools.chain(body, _rows(lines, separator))
        values, last = _read_samples(rows, columns, warnings)
    pairs = np.frombuffer(values, np.float32).astype("<f4", copy=False).reshape(-1, 2)
    rate_hz = stated_rate(map(_setting, above)) or _rate_by_time(names, body[0], last, len(pairs))
    return Loaded(pairs, rate_hz, warnings)


def _open_text(path: Path) -> IO[str]:
    """Numbers are ASCII, so a wrong guess of a code page can only misspell a heading."""
    with path.open("rb") as file:
        start = file.read(4)
    encoding = "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start[:2].count(0) == 1:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    return path.open(encoding=encoding, errors="replace")


def _lines(file: IO[str]) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE + 1), ""), 1):
        if "\0" in (text := line.strip("\0\x1a\r\n \u00a0")):
            raise InputError("it is not text; if it is raw I/Q, give the format")
        if len(line) > _MAX_LINE:
            raise InputError(
                f"line {number} is longer than {_MAX_LINE} characters; put each sample on a line"
            )
        if text:
            yield number, text


def _rows(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[_Row]:
    """The rows that are not empty, without the empty cells at their ends."""
    for number, text in lines:
        bare = text.lstrip("#%/! ").partition(" #")[0]
        if '"' in bare:
            cells = next(csv.reader([bare], delimiter=separator, skipinitialspace=True))
        else:
            cells = bare.split(None if separator == " " else separator)
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield _Row(number, text, cells)


def _number(cell: str) -> complex | float | None:
    """A real number, or a complex one as MATLAB, Excel or Python write it."""
    try:
        return float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).strip()
    # A space may stand beside a sign, and nowhere else.
    if not re.search(r"\d", text) or re.search(r"[\d.,] +[\d.,]|,$", text):
        return None
    text = text.translate(_TYPOGRAPHY).replace("+-", "-")
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return None


def _share_of_numbers(rows: Iterable[_Row]) -> tuple[float, int]:
    """Highest for the separator that makes most cells numbers, and then most cells."""
    data = [row for row in rows if re.search(r"\d", row.text) and not row.is_comment]
    numbers = sum(len(row.shape) for row in data)
    texts = sum(bool(cell.strip()) for row in data for cell in row.cells)
    return round(numbers / max(texts, 1), 1) * (numbers > len(data) or _has_complex(data)), numbers


def _has_complex(rows: Sequence[_Row]) -> bool:
    return any(isinstance(_number(cell), complex) for row in rows for cell in row.cells)


def _split_head(rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """The titles, settings and headings, and the rows from the first sample on."""
    data = [row for row in rows if not row.is_comment]
    shapes = collections.Counter(r.shape for r in data if r.shape[1:] or _has_complex([r]))
    if not shapes:
        found = "one column of real numbers" if any(row.shape for row in data) else "no numbers"
        raise InputError(f"it holds {found}; a row needs I and Q, such as 0.25,-0.5")
    usual = shapes.most_common(1)[0][0]
    first = rows.index(next(row for row in data if set(row.shape) >= set(usual)))
    headed = False
    for row in rows[:first]:
        headed |= not row.shape and all(any(map(s.search, row.cells)) for s in _SIDES)
        is_damaged = headed or not _SETTING_NAME.match(row.cells[0])
        is_title = len(row.cells) == 1 and row is not rows[first - 1]
        if row.shape and is_damaged and not (row.is_comment or is_title):
            raise _not_a_sample(row)
    return rows[:first], rows[first:]


def _headings(above: list[_Row], first: _Row) -> list[str]:
    """The columns' names, or their numbers if they have none. A row of units may follow them."""
    width = max(first.shape) + 1
    texts = [row.cells for row in above[-3:] if len(row.cells) >= width and not row.shape]
    named = [cells for cells in texts if any(map(QUADRATURE.search, cells))]
    cells = (named or texts or [[]])[-1] + [""] * width
    return [cell.strip() or str(number) for number, cell in enumerate(cells[:width], 1)]


def _choose_columns(
    path: Path, part: str | None, names: list[str], body: list[_Row]
) -> tuple[list[int], list[str]]:
    """The columns of I and Q, or one of complex numbers, and a warning if they are a guess."""
    numeric = body[0].shape
    listed = f"it has the columns {', '.join(names[i] for i in numeric[:20])}"
    if part is not None:
        known = {str(i + 1): i for i in numeric} | {names[i].lower(): i for i in numeric}
        wanted = [known.get(name.strip().lower(), -1) for name in part.split(",")]
        if -1 in wanted or len(wanted) != 2 - _is_complex(body, wanted[0]):
            raise InputError(f"':{part}' names no I and Q, and no complex column; {listed}")
        return wanted, []
    quadrature = [i for i in numeric if QUADRATURE.search(names[i])]
    in_phase = [i for i in numeric if IN_PHASE.search(names[i]) and i not in quadrature]
    choices = [[i] for i in numeric if _is_complex(body, i)]
    choices += map(list, zip(in_phase, quadrature, strict=False))
    if len(choices) == 1 and len(in_phase) == len(quadrature):
        return choices[0], []
    rest = [i for i in numeric if not _counts(body, i)]
    if any(_POLAR.search(names[i]) for i in rest) and not choices:
        raise InputError(f"{listed}, which are not I and Q")
    if len(rest) < 2:
        raise InputError(f"{listed}, but only one is a signal; a row needs both I and Q")
    if choices or len(rest) > 2:
        named = [",".join(names[i] for i in choice) for choice in choices or [rest[-2:]]]
        raise ask(path, listed, named)
    i_name, q_name = (names[i] for i in rest)
    return rest, [] if i_name.isdigit() else [f"taking {i_name:.40} as I and {q_name:.40} as Q"]


def _column(rows: Sequence[_Row], column: int) -> list[str]:
    return [r.cells[column].strip() for r in rows if column < len(r.cells) and not r.is_comment]


def _is_complex(rows: Sequence[_Row], column: int) -> bool:
    return any(isinstance(_number(cell), complex) for cell in _column(rows, column))


def _counts(rows: Sequence[_Row], column: int) -> bool:
    """Whether a column rises in even steps, as an index or the time does."""
    values = [v for v in map(_number, _column(rows, column)) if isinstance(v, float)]
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return len(steps) > 3 and bool(0 < steps.max() < 1.5 * steps.min())


def _check_thousands(cells: list[str]) -> None:
    """Refuse numbers whose point or comma may stand between thousands."""
    marked = [cell for cell in cells if re.search("[.,]", cell)]
    has_hundreds = any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in cells)
    if marked and has_hundreds and all(map(_THOUSANDS.fullmatch, marked)):
        raise InputError(f"{marked[0]!r} is ambiguous: save it with no marks between thousands")


def _read_samples(
    rows: Iterable[_Row], columns: list[int], warnings: list[str]
) -> tuple["array.array[float]", _Row]:
    """I and Q in turn, and the last row that gave any."""
    values = array.array("f")
    footer = None
    for row in rows:
        if row.is_comment:
            continue
        if (sample := _sample(row, columns)) is None:
            footer = footer or row
        elif footer:
            raise _not_a_sample(footer)
        else:
            values.extend((sample.real, sample.imag))
            check_length(len(values) // 2)
            last = row
    if not values:
        raise InputError("its columns of I and Q do not hold real numbers")
    if footer:
        warnings.append(f"from line {footer.number} on it holds no samples: {footer.text!r:.60}")
    return values, last


def _sample(row: _Row, columns: list[int]) -> complex | None:
    if len(row.cells) <= max(columns):
        return None
    parts = [_number(row.cells[column]) for column in columns]
    match parts:
        case [float(i), float(q)]:
            return complex(i, q)
        case [float() | complex() as value]:
            return complex(value)
    return None


def _not_a_sample(row: _Row) -> InputError:
    return InputError(
        f"line {row.number}: expected I and Q, not {row.text!r:.80}; fix it, or start it with # if "
        "it is a comment"
    )


def _setting(row: _Row) -> tuple[str, str]:
    """The name and the value of a line such as ``XDelta,5e-7`` or ``# Sample rate: 2 MHz``."""
    name, *value = re.split(
        r"\s*[;\t|,:=]\s*", row.text.lstrip("#%/! ").replace('"', ""), maxsplit=1
    )
    return name, re.sub(r"[;\t|]|,(?!\d)", " ", "".join(value)).strip()


def _rate_by_time(names: list[str], first: _Row, last: _Row, samples: int) -> float | None:
    """The sample rate that a column of time gives. With no unit it is in seconds."""
    for column, name in enumerate(names):
        if not (time := _TIME.fullmatch(name)) or len(last.cells) <= column:
            continue
        start, end = (_number(row.cells[column]) for row in (first, last))
        if isinstance(start, float) and isinstance(end, float) and end > start:
            per_unit = (samples - 1) / (end - start)
            if time[1] is not None or per_unit != 1:  # or it only counts the samples
                return stated_rate([("fs", f"{per_unit / _SECONDS[(time[1] or '').lower()]:.6g}")])
    return None
