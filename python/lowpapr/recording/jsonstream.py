"""JSON read piece by piece, so that a list of a million annotations takes no memory."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any

from ..errors import InputError

_AHEAD = 1 << 20  # characters kept ahead of the cursor, and so the longest text that is sure to fit
_BLANK = re.compile(r"(?:[\s\0\x1a\ufeff]+|(?://|#)[^\n]*|/\*.*?\*/)*", re.S)
_MAX_DEPTH = 64
_decode = json.JSONDecoder(strict=False).raw_decode


class JsonStream:
    """A cursor in a JSON file in any Unicode encoding.

    Comments and trailing commas are passed over, and set `lax`.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        head = file.read(4)
        self._decoder = codecs.getincrementaldecoder(json.detect_encoding(head))("replace")
        self._text = self._decoder.decode(head)
        self._at = 0
        self._lines_dropped = 0
        self._ended = False
        self.lax = False

    def peek(self) -> str:
        """The first character of what comes next; empty at the end."""
        while True:
            while not self._ended and len(self._text) - self._at < _AHEAD:
                data = self._file.read(_AHEAD)
                self._ended = not data
                self._lines_dropped += self._text.count("\n", 0, self._at)
                self._text = self._text[self._at :] + self._decoder.decode(data, self._ended)
                self._at = 0
            character = self._text[self._at : self._at + 1]
            if character in '{}[]",:':
                return character
            blank = _BLANK.match(self._text, self._at)
            if not blank or not blank[0]:
                return character
            self.lax |= "/" in blank[0] or "#" in blank[0]
            self._at = blank.end()

    def value(self, depth: int = 0) -> Any:
        """Read the next value whole."""
        first = self.peek()
        try:
            value, self._at = _decode(self._text, self._at)
            return value
        except (ValueError, RecursionError):
            if first not in ("{", "[") or depth > _MAX_DEPTH:
                raise self._expected("a value") from None
        if first == "{":
            return {key: self.value(depth + 1) for key in self.keys()}
        return [self.value(depth + 1) for _ in self._entries("[", "]")]

    def keys(self) -> Iterator[str]:
        """Walk an object. After each key the caller reads its value."""
        for _ in self._entries("{", "}"):
            if self.peek() != '"':
                raise self._expected("a name in straight double quotes")
            key = self.value()
            self._take(":")
            yield key

    def elements(self) -> Iterator[Any]:
        """Walk a list. Null counts as an empty one, and any other value as a list of itself."""
        if self.peek() == "[":
            yield from (self.value() for _ in self._entries("[", "]"))
        elif value := self.value():
            yield value

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        more = self.peek() != closing
        while more:
            yield
            more = self.peek() != closing
            if more:
                self._take(",")
                more = self.peek() != closing
                self.lax |= not more
        self._at += 1

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._expected(f"'{character}'")
        self._at += 1

    def _expected(self, what: str) -> InputError:
        line = self._lines_dropped + self._text.count("\n", 0, self._at) + 1
        rest = self._text[self._at : self._at + _AHEAD]
        if self._ended and not re.search(r"[\n,}\]]", rest):
            return InputError(f"it is cut off at line {line}")
        found = rest[:24].partition("\n")[0].strip()
        return InputError(f"line {line} is not JSON: expected {what}, found {found!r}")
