"""The keys of a profile, their defaults and their checks."""

import contextlib
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError, at, check_integer, suggest
from ..quantities import format_hz, parse_db, parse_hz
from ..spectrum.cube import Cube
from ..spectrum.mask import BUILTIN_LIMITS, Mask, Notch, Points, Ranges, merge_ranges
from ..spectrum.plan import (
    LATEST_VERSION,
    MAX_FFT_LEN,
    MAX_WORDS,
    check_fec,
    check_peak_db,
    check_pilots,
)
from ..spectrum.request import BAND_FAMILIES, SIZE_KEYS, Request
from .limit_file import read_limits

MAX_NOTCHES = 256
MAX_LIMIT_POINTS = 2048
MAX_DEPTH_DB = 100

_SECTIONS = {
    "code": ("family", "m", "order"),
    "ofdm": ("fft_len", "cp_len", "taper"),
    "mask": ("carriers", "notches", "limits", "aclr"),
}
_VERSION_2_KEYS = ("fec", "peak", "pilots")
_KEYS: tuple[str, ...] = ("version", "sample_rate", "words_per_symbol", "max_pmepr", "placement")
_KEYS += (*_VERSION_2_KEYS, *_SECTIONS)
_DEFAULT_CODE = {"family": "golay", "m": 6, "order": 4}
_DEFAULT_CARRIERS = [[-32, -1], [1, 32]]
_DEFAULT_MAX_PMEPR_DB = 6.0
_DEFAULT_DEPTH_DB = 25.0
_DEFAULT_CP_LEN, _DEFAULT_TAPER = 16, 4
_AUTO = "auto"


def _section(value: Any, keys: Collection[str]) -> dict[str, Any]:
    """A mapping with only these keys. A section or a list with no value counts as left out."""
    if not isinstance(value, dict):
        raise InputError(f"expected keys and values ({', '.join(keys)}), not {value!r:.80}")
    for key in value:
        if key not in keys:
            homes = [f"under '{name}'" for name, inner in _SECTIONS.items() if key in inner]
            homes += ["at the top level"] if key in _KEYS else []
            fix = f"it belongs {homes[0]}" if homes else suggest(key.lower(), keys)
            raise InputError(f"unknown key {key!r:.80}: {fix}")
        if value[key] is None and key not in ("ofdm", "mask", "notches", "limits", "placement"):
            example = " (such as none)" if key in ("fec", "peak") else ""
            raise InputError(f"'{key}' has no value: give one{example}, or remove the key")
    return {key: item for key, item in value.items() if item is not None}


def _listed(value: Any, example: str, most: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list such as {example}, not {value!r:.80}")
    if most and len(value) > most:
        raise InputError(f"{len(value):,} entries are more than the limit of {most:,}")
    return value


def integer(name: str, value: Any, low: int, high: int) -> int:
    return check_integer(name, _tidy(value), low, high)


def read_request(profile: Any, folder: Path) -> Request:
    """Check a plain profile and fill in its defaults. Files that it names lie in `folder`."""
    if profile is None:
        raise InputError("the profile is empty: begin it with 'version: 2'")
    version = _version(_tidy(profile.get("version"))) if isinstance(profile, dict) else 1
    top = _section(profile, _KEYS)
    with at("sample_rate"):
        rate_hz = parse_hz(top.get("sample_rate", 2e6))
        if not 1 <= rate_hz <= 1e12:
            raise InputError(f"must be from 1 Hz to 1000 GHz, not {format_hz(rate_hz)}")
    with at("ofdm"):
        ofdm = _section(top.get("ofdm", {}), _SECTIONS["ofdm"])
        fft_len = integer("fft_len", ofdm.get("fft_len", 128), 8, MAX_FFT_LEN)
        cp_len, taper = _prefix_and_taper(ofdm, fft_len, version)
    with at("mask"):
        given = _section(top.get("mask", {}), _SECTIONS["mask"])
    mask = _mask(given, rate_hz, fft_len, folder)
    with at("code"):
        code = _code(top.get("code", _DEFAULT_CODE))
    words = _tidy(top.get("words_per_symbol", 1 if code else _AUTO))
    words = None if words == _AUTO else integer("words_per_symbol", words, 1, MAX_WORDS)
    max_pmepr_db = math.inf if code else _DEFAULT_MAX_PMEPR_DB
    if "max_pmepr" in top:
        with at("max_pmepr"):
            max_pmepr_db = parse_db(top["max_pmepr"])
    placement = _placement(top["placement"], fft_len) if "placement" in top else None
    request = Request(rate_hz, fft_len, cp_len, taper, mask, code, words, max_pmepr_db, placement)
    if version == 1:
        _refuse_version_2(top, request)
        return request
    with at("fec"):
        fec = _fec(top.get("fec", "none"))
    with at("peak"):
        peak = _peak(top.get("peak", _AUTO if request.family in BAND_FAMILIES else "none"))
    with at("pilots"):
        pilots = _tidy(top.get("pilots", _AUTO))
        pilots = None if pilots == _AUTO else check_pilots(pilots)
    return replace(
        request,
        version=version,
        fec=fec,
        peak=peak,
        pilots=pilots,
        longest_taper=0 if "taper" in ofdm else (cp_len if "cp_len" in ofdm else fft_len) // 2,
        fixed_prefix="cp_len" in ofdm,
    )


def _tidy(value: Any) -> Any:
    """A whole number as an int, whatever JSON or quotes have made of it; a word in lower case."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    if isinstance(value, str) and len(value) < 18:
        with contextlib.suppress(ValueError):
            return int(value)
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


def _version(version: Any) -> int:
    if version is None:
        raise InputError(
            "the key 'version' is missing: add 'version: 1', or 'version: 2' for the outer code "
            "and the peak limiter"
        )
    if type(version) is not int or not 1 <= version <= LATEST_VERSION:
        raise InputError(
            f"version: this release reads versions 1 and 2, not {version!r:.80}; "
            "correct it, or upgrade gr-lowpapr"
        )
    return version


def _refuse_version_2(top: dict[str, Any], request: Request) -> None:
    newer = [f"the key '{key}'" for key in _VERSION_2_KEYS if key in top]
    newer += ["the family dft-spread"] if request.family == "dft-spread" else []
    newer += ["a code's length"] if "length" in dict(request.code or ()) else []
    if newer:
        raise InputError(f"{newer[0]} is not in version 1: write 'version: 2'")


def _prefix_and_taper(ofdm: dict[str, Any], fft_len: int, version: int) -> tuple[int, int]:
    cp_len = _DEFAULT_CP_LEN
    if version > 1 and "taper" in ofdm:
        cp_len += integer("taper", ofdm["taper"], 0, fft_len) - _DEFAULT_TAPER
    cp_len = ofdm.get("cp_len", min(cp_len, fft_len))
    cp_len = integer("cp_len (at most fft_len)", cp_len, 0, fft_len)
    taper = ofdm.get("taper", min(_DEFAULT_TAPER, cp_len))
    return cp_len, integer("taper (at most cp_len)", taper, 0, cp_len)


def _is_none(value: Any) -> bool:
    return value is False or _tidy(value) in ("none", "off", "no")


def _fec(value: Any) -> Fraction | None:
    if _is_none(value):
        return None
    # NFKC turns a word processor's ½ into 1⁄2.
    text = unicodedata.normalize("NFKC", str(value)).replace("⁄", "/").replace(",", ".").strip()
    if match := re.fullmatch(r"([0-9]{1,9}) */ *([1-9][0-9]{0,8})", text):
        return check_fec(Fraction(int(match[1]), int(match[2])))
    if re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,20}", text):
        return check_fec(float(text))
    raise InputError(f"expected a code rate such as 1/2 or 0.75, or none, not {value!r:.80}")


def _peak(value: Any) -> float | Literal["auto"] | None:
    if _is_none(value):
        return None
    if _tidy(value) == _AUTO:
        return "auto"
    try:
        peak_db = parse_db(value)
    except InputError:
        raise InputError(
            f"expected a PAPR such as 2.5 dB, auto or none, not {value!r:.80}"
        ) from None
    return check_peak_db(peak_db)


def _placement(value: Any, fft_len: int) -> tuple[Cube, ...]:
    with at("placement"):
        entries = _listed(value, "[{origin: -16, strides: [1, 2, 4, 8, 17]}]", MAX_WORDS)
    cubes = []
    for index, entry in enumerate(entries):
        with at(f"placement[{index}]"):
            given = _section(entry, ("origin", "strides"))
            origin = integer("origin", given.get("origin"), -fft_len, fft_len)
            levels = tuple(
                tuple(
                    integer("a stride", offset, -fft_len, fft_len)
                    for offset in (stride if isinstance(stride, list) else [stride])
                )
                for stride in _listed(given.get("strides"), "strides: [1, 2, 4, 8, 17]")
            )
        cubes.append(Cube(origin, levels))
    return tuple(cubes)


def _code(value: Any) -> tuple[tuple[str, Any], ...] | None:
    given = {"family": value} if isinstance(value, str) else value
    if not isinstance(given, dict):
        raise InputError(f"expected auto or {{family: golay, m: 6}}, not {value!r:.80}")
    for key in given:
        if key in _KEYS:
            raise InputError(f"'{key}' belongs at the top level")
    if _tidy(given.get("family")) == _AUTO:
        if len(given) > 1:
            raise InputError("auto takes no parameters; name a family, and leave out only m")
        return None
    parameters: dict[str, Any] = {"family": "golay"}
    for key, item in given.items():
        parts = item if isinstance(item, list) else [item]
        if any(isinstance(part, list | dict | bool) for part in parts):
            raise InputError(f"{key}: expected a number, a name or a flat list, not {item!r:.80}")
        if not (_tidy(item) == _AUTO and key in SIZE_KEYS):
            parameters[key] = tuple(map(_tidy, item)) if isinstance(item, list) else _tidy(item)
    return tuple(sorted(parameters.items()))


def _mask(given: dict[str, Any], rate_hz: float, fft_len: int, folder: Path) -> Mask:
    with at("mask.carriers" if "carriers" in given else "mask.carriers (the default)"):
        carriers = _carriers(given.get("carriers", _DEFAULT_CARRIERS), fft_len)
    with at("mask.notches"):
        example = "[{center: 250 kHz, width: 100 kHz, depth: 25 dB}]"
        entries = _listed(given.get("notches", []), example, MAX_NOTCHES)
    notches = tuple(
        _notch(entry, rate_hz, f"mask.notches[{index}]") for index, entry in enumerate(entries)
    )
    with at("mask.limits"):
        limits = _limits(given.get("limits", []), rate_hz, folder)
    with at("mask.aclr"):
        return Mask(carriers, notches, limits, _aclr(given.get("aclr", "none")))


def _aclr(value: Any) -> float | None:
    """Data sheets give it with either sign, as 45 dB or as -45 dBc."""
    if _is_none(value):
        return None
    if not 0 < (aclr_db := abs(parse_db(value))) <= MAX_DEPTH_DB:
        raise InputError(f"must be above 0 and at most {MAX_DEPTH_DB} dB, not {aclr_db:g} dB")
    return aclr_db


def _carriers(value: Any, fft_len: int) -> Ranges:
    entries = [_tidy(entry) for entry in _listed(value, str(_DEFAULT_CARRIERS))]
    if not entries:
        raise InputError(f"no subcarrier is allowed: give ranges, such as {_DEFAULT_CARRIERS}")
    if [type(entry) for entry in entries] == [int, int]:
        raise InputError(f"a range needs brackets of its own: write [{entries}]")
    lowest, highest, ranges = -(fft_len // 2), (fft_len - 1) // 2, []
    for entry in entries:
        ends = [_tidy(end) for end in entry] if isinstance(entry, list) else [entry, entry]
        if [type(end) for end in ends] != [int, int]:
            raise InputError(
                f"expected a subcarrier's number or a range such as [1, 32], not {entry!r:.80}; "
                "subcarriers are whole numbers with no unit"
            )
        if ends[0] > ends[1]:
            raise InputError(f"the range {ends} runs backwards: write {ends[::-1]}")
        if ends[0] < lowest or ends[1] > highest:
            raise InputError(
                f"{entry} lies outside the subcarriers {lowest} to {highest} of fft_len {fft_len}: "
                "change mask.carriers, or raise ofdm.fft_len"
            )
        ranges.append((ends[0], ends[1]))
    return merge_ranges(ranges)


def _notch(value: Any, rate_hz: float, place: str) -> Notch:
    with at(place):
        given = _section(value, ("center", "width", "depth"))
        for key in ("center", "width"):
            if key not in given:
                raise InputError(f"'{key}' is missing: add one such as '{key}: 100 kHz'")
    with at(f"{place}.width"):
        width_hz = parse_hz(given["width"])
        if not 0 < width_hz <= 1e12:
            raise InputError(f"must be above 0 and at most 1000 GHz, not {format_hz(width_hz)}")
    with at(f"{place}.center"):
        center_hz = parse_hz(given["center"])
        if abs(center_hz) - width_hz / 2 > rate_hz / 2:
            raise InputError(
                f"{format_hz(center_hz)} lies outside the band of ±{format_hz(rate_hz / 2)}: "
                "give the offset from the centre frequency"
            )
    with at(f"{place}.depth"):
        depth_db = parse_db(given.get("depth", _DEFAULT_DEPTH_DB))
        if not 0 < depth_db <= MAX_DEPTH_DB:
            raise InputError(
                f"give how far the notch lies below the signal, as a positive number up to "
                f"{MAX_DEPTH_DB} dB, not {depth_db:g} dB"
            )
    return Notch(center_hz, width_hz, depth_db)


def _limits(value: Any, rate_hz: float, folder: Path) -> Points:
    if not isinstance(value, str):
        points = []
        for index, point in enumerate(_listed(value, "[[500 kHz, 0 dBr], [700 kHz, -30 dBr]]")):
            with at(f"point {index + 1}"):
                if not isinstance(point, list) or len(point) != 2:
                    raise InputError(f"expected [offset, dBr], not {point!r:.80}")
                points.append((parse_hz(point[0]), parse_db(point[1])))
        return _line(points, rate_hz)
    if _tidy(value) in BUILTIN_LIMITS:
        return BUILTIN_LIMITS[_tidy(value)]
    path = folder / os.path.expanduser(value.replace("\0", ""))
    if not os.path.isfile(path):
        raise InputError(
            f"{str(path)!r} is no file, and no built-in name: {suggest(value, BUILTIN_LIMITS)}"
        )
    with at(path):
        return _line(read_limits(path), rate_hz)


def _line(points: list[tuple[float, float]], rate_hz: float) -> Points:
    if not _listed(points, "", MAX_LIMIT_POINTS):
        return ()
    if points[0][0] > points[-1][0]:
        points.reverse()
    for (before_hz, _), (after_hz, _) in itertools.pairwise(points):
        if after_hz < before_hz:
            raise InputError(
                f"{format_hz(after_hz)} follows {format_hz(before_hz)}: sort the points by offset"
            )
    first_hz, last_hz, levels = points[0][0], points[-1][0], [level for _, level in points]
    if max(-first_hz, last_hz) > 1e12 or max(map(abs, levels)) > 300:
        raise InputError("offsets must lie within ±1000 GHz, and levels within ±300 dBr")
    if first_hz > max(rate_hz, 2 * (last_hz - first_hz)) and levels[0] < 0:
        raise InputError(
            f"the line starts at {format_hz(first_hz)}: give offsets from the centre frequency"
        )
    if min(levels) >= 0 and any(levels):
        raise InputError("no level is below 0 dBr: write levels below the signal as negative")
    return tuple(points)
