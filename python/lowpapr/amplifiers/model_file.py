"""The file that holds a learnt amplifier. docs/amplifiers.md describes it."""

import json
from typing import Any

from ..errors import InputError, check_number, suggest
from ..files import AtomicFile, Name
from ..profile.schema import integer
from ..profile.yaml_file import parse_yaml, plain
from .branches import TABLE_POINTS, Branch, Branches
from .measured import MeasuredAmplifier

FORMAT, VERSION = "lowpapr-amplifier", 1
MOST_BRANCHES, MOST_DELAY = 128, 96

# What may be unknown, with its range.
_CONDITIONS = {
    "sample_rate_hz": (1e-3, 1e12),
    "frequency_hz": (0, 1e13),
    "gain_db": (-1000, 1000),
    "nmse_db": (-1000, 1000),
}
_KEYS = ("format", "version", "description", *_CONDITIONS, "band", "highest_input", "branches")
_BRANCH_KEYS = ("signal_delay", "envelope_delay", "gains")
_LARGEST = 1e6  # of a gain, and of the highest input or its inverse


def write_model(amplifier: MeasuredAmplifier, path: Name) -> None:
    """Write JSON with a line for each key and each branch."""
    fields: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    fields |= {"description": amplifier.description} if amplifier.description else {}
    fields |= {name: getattr(amplifier, name) for name in _CONDITIONS}
    fields["band"] = [_rounded(edge) for edge in amplifier.band]
    fields["highest_input"] = _rounded(amplifier.highest_input)
    branches = (
        branch._asdict() | {"gains": [[_rounded(g.real), _rounded(g.imag)] for g in branch.gains]}
        for branch in amplifier.branches.branches
    )
    lines = [f'  "{key}": {json.dumps(value)},\n' for key, value in fields.items()]
    rows = ",\n".join(f"    {json.dumps(branch)}" for branch in branches)
    with AtomicFile(path) as file:
        file.write(f'{{\n{"".join(lines)}  "branches": [\n{rows}\n  ]\n}}\n'.encode())


def is_model(text: str) -> bool:
    """Whether a file's text is meant as a model, whole or not, and so is no table."""
    return FORMAT in text or text.lstrip().startswith("{")


def parse_model(text: str) -> MeasuredAmplifier:
    fields = plain(parse_yaml(text))
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"this is no amplifier's model: its 'format' is not '{FORMAT}'")
    if integer("version", fields.get("version"), 1, 999) > VERSION:
        raise InputError(f"its version is {fields['version']}, which needs a newer lowpapr")
    _check_keys(fields, _KEYS)
    low, high = (
        check_number("band", edge, -0.5, 0.5) for edge in _list("band", fields.get("band"), 2, 2)
    )
    if not high - low >= 1e-3:
        raise InputError("band must rise, by at least 0.001 cycles a sample")
    highest = check_number("highest_input", fields.get("highest_input"), 1 / _LARGEST, _LARGEST)
    branches = map(_branch, _list("branches", fields.get("branches"), 1, MOST_BRANCHES))
    conditions = {
        name: check_number(name, fields[name], *limits)
        for name, limits in _CONDITIONS.items()
        if fields.get(name) is not None
    }
    amplifier = MeasuredAmplifier(
        Branches(tuple(branches), highest),
        (low, high),
        description=str(fields.get("description") or ""),
        **conditions,
    )
    if not amplifier.gain >= 1 / _LARGEST:
        raise InputError("the branches add up to no gain")
    return amplifier.normalised()[0]


def _branch(fields: Any) -> Branch:
    if not isinstance(fields, dict):
        raise InputError(f"a branch must have the keys {', '.join(_BRANCH_KEYS)}")
    _check_keys(fields, _BRANCH_KEYS)
    signal_delay, envelope_delay = (
        integer(key, fields.get(key), -MOST_DELAY, MOST_DELAY) for key in _BRANCH_KEYS[:2]
    )
    pairs = (_list("a gain", x, 2, 2) for x in _list("gains", fields.get("gains"), 1, TABLE_POINTS))
    gains = (
        complex(*(check_number("a gain", x, -_LARGEST, _LARGEST) for x in pair)) for pair in pairs
    )
    return Branch(signal_delay, envelope_delay, tuple(gains))


def _check_keys(fields: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in fields:
        if key not in known:
            raise InputError(f"unknown key {key!r:.80}; {suggest(key, known)}")


def _list(name: str, value: Any, least: int, most: int) -> list[Any]:
    if not (isinstance(value, list) and least <= len(value) <= most):
        count = least if least == most else f"{least} to {most}"
        raise InputError(f"{name} must be a list of {count} values, not {value!r:.80}")
    return value


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
