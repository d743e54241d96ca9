"""Frequencies, levels and times, read as people type them."""

import contextlib
import math
import numbers
import re
import unicodedata
from decimal import Decimal

from .errors import InputError

_QUANTITY = re.compile(
    r"([+-]?)\s*((?:\d[\d.,' _]*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*(.*)", re.I | re.A
)
_HERTZ = re.compile(r"([kmg]?)\s?(hz|hertz|sa?/s|sps|)", re.I)
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9}
_SECONDS = {"": 0, "s": 0, "ms": -3, "us": -6, "μs": -6, "ns": -9}
_DASHES = str.maketrans("−–‐’", "---'")


def parse_hz(value: object) -> float:
    """A frequency or a sample rate in hertz. A lower-case m is mega too.

    >>> [parse_hz(text) for text in ("2e6", "2 MHz", "250k", "-1,5 kHz", "20 MS/s")]
    [2000000.0, 2000000.0, 250000.0, -1500.0, 20000000.0]
    """
    number, unit = _split(value, "a frequency, such as 250 kHz or 2e6")
    match = _HERTZ.fullmatch(unit)
    if not match:
        raise InputError(f"{value!r} is not a frequency: use Hz, kHz, MHz or GHz")
    return _finite(number.scaleb(_POWERS[match[1].lower()]), value)


def parse_db(value: object) -> float:
    """A ratio in decibels.

    >>> parse_db("30 dB"), parse_db("-28dBr"), parse_db(6)
    (30.0, -28.0, 6.0)
    """
    number, unit = _split(value, "a level, such as 30 dB")
    if unit.lower() not in ("", "db", "dbr", "dbc"):
        raise InputError(f"{value!r} is not a relative level: use dB")
    return _finite(number, value)


def parse_seconds(value: object) -> float:
    """A time in seconds.

    >>> parse_seconds("2 ms"), parse_seconds("1,5µs"), parse_seconds(3)
    (0.002, 1.5e-06, 3.0)
    """
    number, unit = _split(value, "a time, such as 2 ms")
    if unit.lower() not in _SECONDS:
        raise InputError(f"{value!r} is not a time: use s, ms, us or ns")
    return _finite(number.scaleb(_SECONDS[unit.lower()]), value)


def format_hz(frequency_hz: float) -> str:
    """A frequency for people to read.

    >>> format_hz(-312500.0)
    '-312.5 kHz'
    """
    for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if scale <= abs(frequency_hz) < math.inf:
            return f"{frequency_hz / scale:.7g} {unit}"
    return f"{frequency_hz + 0:.7g} Hz"


def format_bit_rate(bits_per_second: float) -> str:
    """A bit rate for people to read.

    >>> format_bit_rate(812345.6)
    '812 kbit/s'
    """
    return format_hz(float(f"{bits_per_second:.3g}")).replace("Hz", "bit/s")


def _split(value: object, wanted: str) -> tuple[Decimal, str]:
    """The number and the unit."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            if math.isfinite(value):
                return Decimal(repr(float(value))), ""
        raise InputError(f"expected {wanted}, not a number that is infinite or NaN")
    if isinstance(value, str) and len(value) <= 64:
        match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", value).translate(_DASHES).strip())
        if match:
            return Decimal(match[1] + _plain(match[2].strip().lower(), value)), match[3]
    raise InputError(f"expected {wanted}, not {value!r:.80}")


def _plain(digits: str, value: str) -> str:
    """A number with no marks between thousands, and a point for its decimals."""
    mantissa, e, exponent = digits.partition("e")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", mantissa) and not e:
        whole, rest = mantissa.split(",")
        raise InputError(f"{value!r} is ambiguous: write {whole}{rest} or {whole}.{rest}")
    if re.fullmatch(r"\d*[.,]?\d*", mantissa):
        return mantissa.replace(",", ".") + e + exponent
    match = re.fullmatch(r"(\d{1,3}([.,' _])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", mantissa)
    if not match:
        raise InputError(f"{value!r} is not a number")
    return f"{match[1].replace(match[2], '')}.{match[3] or 0}{e}{exponent}"


def _finite(number: Decimal, value: object) -> float:
    if not math.isfinite(float(number)):
        raise InputError(f"{value!r} is too large")
    return float(number)
