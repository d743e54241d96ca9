"""The error that bad input raises, and the checks that many layers share."""

import contextlib
import difflib
import numbers
import sys
from collections.abc import Collection, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A parameter, profile or file that cannot be used. The message names the cause."""


@contextlib.contextmanager
def at(place: object) -> Iterator[None]:
    """Put the name of a file or a key before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, int | numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= low and (high is None or number <= high):
            return number
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, if it is a number from `low` to `high`."""
    is_number = isinstance(value, int | numbers.Real) and not isinstance(value, bool)
    if is_number and low <= value <= high:  # type: ignore[operator]
        return float(value)  # type: ignore[arg-type]
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r:.80}")


def check_choice(name: str, value: object, choices: Collection[T]) -> T:
    """Return the member of `choices` that equals `value`."""
    for choice in choices:
        if isinstance(value, str | numbers.Real) and value == choice:
            return choice
    raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def suggest(word: object, known: Iterable[str]) -> str:
    """The fix for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    close = difflib.get_close_matches(str(word), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"


def warn(message: str) -> None:
    """Tell the user of something that does not end the run."""
    print(f"lowpapr: warning: {message}", file=sys.stderr)
