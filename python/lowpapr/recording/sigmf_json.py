"""The JSON of a .sigmf-meta file. ijson streams it, so a million annotations take no memory."""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..errors import InputError

Events = Iterator[tuple[str, Any]]

_SEGMENT_LISTS = ("captures", "annotations")
_KEPT = 20  # entries of each list, for the slow validator to see
_MAX_DEPTH = 64
_PIECE = 1 << 16  # bytes
_MAX_EDITED_BYTES = 1 << 22  # a larger file was written by a program, and is not read whole
_TEXT = r'("(?:[^"\\]|\\.)*"?)'
_COMMENT = re.compile(_TEXT + r"|(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)", re.S)
_TRAILING_COMMA = re.compile(_TEXT + r"|,(?=\s*[}\]])", re.S)
_BLANKS = str.maketrans("\0\x1a\ufeff\u00a0", "    ")


def read_document(
    file: IO[bytes], on_segment: Callable[[Any], None]
) -> tuple[dict[str, Any], list[str], str | None]:
    """Read metadata in any Unicode encoding, and call `on_segment` on each capture and annotation.

    `on_segment` may see an entry twice. Returns the document with those two lists cut short, any
    warnings, and why only a part could be read, if so.
    """
    import ijson  # GRC loads the blocks in the system's Python, which may lack it

    document: dict[str, Any] = {}

    def keep(section: str, entry: object) -> None:
        on_segment(entry)
        if len(document[section]) < _KEPT:
            document[section].append(entry)

    try:
        events = ijson.basic_parse(_Utf8(file), use_float=True)
        if next(events)[0] == "start_map":
            for section in _keys(events):
                first = next(events)
                if _holds_segments(section) and first[0] == "start_array":
                    document[section] = []
                    for entry in _entries(events, 0):
                        keep(section, entry)
                else:
                    document[section] = _value(first, events, 0)
        return document, [], None
    except (ijson.JSONError, UnicodeError, RecursionError) as error:
        cause = str(error).partition("\n")[0][:80]
    file.seek(0)
    if len(data := file.read(_MAX_EDITED_BYTES + 1)) > _MAX_EDITED_BYTES:
        return document, [], cause
    try:
        whole, warnings = _read_edited(data)
    except InputError as error:
        return document, [], str(error)
    for section, value in whole.items():
        if _holds_segments(section) and isinstance(value, list):
            document[section] = []
            for entry in value:
                keep(section, entry)
        else:
            document[section] = value
    return document, warnings, None


def _read_edited(data: bytes) -> tuple[dict[str, Any], list[str]]:
    """Read what ijson refuses (comments, trailing commas, NaN), or find the line at fault."""
    written = data.decode(json.detect_encoding(data), "replace").translate(_BLANKS)
    if not written.strip():
        raise InputError("it is empty")
    text = written
    for pattern in (_COMMENT, _TRAILING_COMMA):
        text = pattern.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    try:
        value, _ = json.JSONDecoder(strict=False).raw_decode(text, len(text) - len(text.lstrip()))
    except json.JSONDecodeError as error:
        rest = text[error.pos :]
        if not re.search(r"[\n,}\]]", rest):
            raise InputError(f"it is cut off at line {error.lineno}") from None
        found = rest[:24].partition("\n")[0].strip()
        advice = "; save it as UTF-8" if "\ufffd" in written else ""
        raise InputError(
            f"line {error.lineno} is not JSON: {error.msg.lower()}, found {found!r}{advice}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError("it is nested too deeply, or has a number that is too long") from None
    warning = "the metadata has comments or trailing commas, which JSON forbids"
    return value if isinstance(value, dict) else {}, [warning] if text != written else []


class _Utf8:
    """A file in UTF-8, UTF-16 or UTF-32, read as the plain UTF-8 that ijson needs."""

    def __init__(self, file: IO[bytes]) -> None:
        encoding = json.detect_encoding(file.read(4))
        file.seek(0)

        def piece() -> bytes:
            # ijson 3.2 drops the whole of a piece that has a fault, so the head goes line by line.
            return (file.readline if file.tell() < _PIECE else file.read)(_PIECE)

        self._pieces = codecs.iterdecode(iter(piece, b""), encoding, "replace")

    def read(self, size: int) -> bytes:
        return next(self._pieces, "").encode() if size else b""


def _holds_segments(section: str) -> bool:
    return section.strip().lower() in _SEGMENT_LISTS


def _keys(events: Events) -> Iterator[str]:
    """Walk an object. After each key the caller reads its value."""
    while (event := next(events))[0] != "end_map":
        yield event[1]


def _entries(events: Events, depth: int) -> Iterator[Any]:
    while (event := next(events))[0] != "end_array":
        yield _value(event, events, depth + 1)


def _value(first: tuple[str, Any], events: Events, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise RecursionError("it is nested too deeply")
    if first[0] == "start_map":
        return {key: _value(next(events), events, depth + 1) for key in _keys(events)}
    return list(_entries(events, depth)) if first[0] == "start_array" else first[1]
