"""Profiles: what both ends of a link are told."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ..codes.registry import make_code
from ..errors import InputError
from ..quantities import parse_hz
from ..spectrum.mask import Mask
from ..spectrum.plan import Plan

Source = str | os.PathLike[str] | Mapping[str, Any] | Plan
_BUILTIN = Path(__file__).parent.parent / "profiles"


def builtin_profiles() -> list[str]:
    """The names of the built-in profiles."""
    return sorted(path.stem for path in _BUILTIN.glob("*.yml"))


def load_plan(source: Source = "default") -> Plan:
    """The plan of a built-in profile, a YAML file or a mapping."""
    if isinstance(source, Plan):
        return source
    if not isinstance(source, Mapping):
        path = _BUILTIN / f"{source}.yml" if source in builtin_profiles() else Path(source)
        try:
            return load_plan(yaml.safe_load(path.read_text()))
        except OSError as error:
            raise InputError(f"cannot read {source}: {error.strerror}") from None
    code = make_code(**source.get("code", {"family": "golay"}))
    ofdm = {"fft_len": 128, "cp_len": 16, "taper": 4} | source.get("ofdm", {})
    ranges = source.get("mask", {}).get("carriers", [[-32, -1], [1, 32]])
    words = []
    for cube in source.get("placement", []):
        word = [cube["origin"]]
        for level in cube["strides"]:
            offsets = [0, level] if isinstance(level, int) else [0, *level]
            word = [carrier + offset for offset in offsets for carrier in word]
        words.append(tuple(word))
    if not words:
        allowed, n = [k for a, b in ranges for k in range(a, b + 1)], len(code.support)
        count = source.get("words_per_symbol", 1)
        start = (len(allowed) - count * n) // 2
        if start < 0:
            raise InputError("the words do not fit the mask")
        words = [tuple(allowed[start + i * n : start + (i + 1) * n]) for i in range(count)]
    rate = parse_hz(source.get("sample_rate", 2e6))
    return Plan(rate, code, tuple(words), mask=Mask(tuple(map(tuple, ranges))), **ofdm)
