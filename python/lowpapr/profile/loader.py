"""Profiles: what both ends of a link are told.

Loading goes one way: a file's text, plain values, a checked `Request`, a `Plan`, and its peak.
"""

import functools
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ..codes.registry import own_family
from ..errors import InputError, at, suggest
from ..spectrum.advice import Survey, best_plan, survey
from ..spectrum.band import band
from ..spectrum.plan import Plan
from ..spectrum.request import Request
from .link_budget import auto_peak_db
from .peak import with_peak
from .schema import read_request
from .text_file import read_text
from .yaml_file import parse_yaml, plain

Source = str | os.PathLike[str] | Mapping[str, Any] | Plan

_BUILTIN = Path(__file__).parent / "builtin"
_folders: list[Path] = []  # of flowgraphs, the latest first


def find_profiles_beside(file: str | os.PathLike[str]) -> None:
    """Look for profiles in this file's folder and in the script's, after the current folder.

    The scripts that GNU Radio Companion generates call it with the path of their ``.grc`` file.
    """
    if os.fspath(file):  # a flowgraph that was never saved has none
        script = getattr(sys.modules["__main__"], "__file__", "")
        files = [file, script] if script.endswith(".py") else [file]
        named = [Path(os.path.abspath(each)).parent for each in files]
        _folders[:] = dict.fromkeys([*named, *_folders])


def builtin_profiles() -> list[str]:
    """The names of the built-in profiles."""
    return sorted(path.stem for path in _BUILTIN.glob("*.yml"))


def describe_builtin(name: str) -> str:
    """The comment that heads a built-in profile."""
    return read_text(_BUILTIN / f"{name}.yml").partition("\n")[0].lstrip("# ")


def load_plan(source: Source = "default") -> Plan:
    """The plan of a profile: a built-in name, a YAML file, a mapping of the same keys, or a plan.

    >>> plan = load_plan({"version": 1, "code": {"family": "golay", "m": 3}})
    >>> plan.carriers, plan.bits_per_symbol, plan.pmepr_bound
    (((-4, -3, -2, -1, 1, 2, 3, 4),), 9, 2.0)
    """
    if isinstance(source, Plan):
        return source
    request = read_profile(source)
    with at(_name(source)):
        return _resolve(request)


def read_profile(source: Source) -> Request:
    """What a profile asks for, checked but not yet planned."""
    if isinstance(source, Plan):
        source = source.to_profile()
    path = None if isinstance(source, Mapping) else _find(source)
    with at(_name(source)):
        profile = plain(source if path is None else parse_yaml(read_text(path)))
        return read_request(profile, path.parent if path else Path())


def survey_profile(source: Source) -> Survey:
    """The plan of a profile, with the alternatives to it."""
    request = read_profile(source)
    with at(_name(source)):
        found = survey(request)
        return replace(found, plan=with_peak(found.plan, request))


def profile_yaml(plan: Plan) -> str:
    """The resolved profile as the text of a file."""
    text = yaml.safe_dump(plan.to_profile(), default_flow_style=None, sort_keys=False, width=100)
    hint = ": remove 'placement' to plan afresh" if plan.version == 1 else ""
    return f"# A resolved profile{hint}\n{text}"


def profile_files(source: str) -> list[Path]:
    """The files that loading a profile reads: its own, and the limit file that it names."""

    def limit_names(value: Any) -> Iterator[str]:
        for key, item in value.items() if isinstance(value, dict) else ():
            if isinstance(item, str) and "limit" in key.lower():
                yield item
            yield from limit_names(item)

    if not os.path.isfile(source):
        return []
    try:
        names = list(limit_names(plain(parse_yaml(read_text(source)))))
    except InputError:
        names = []  # the loader reports it
    paths = [Path(source).parent / os.path.expanduser(name.replace("\0", "")) for name in names]
    return [Path(source), *filter(os.path.isfile, paths)]


def with_mask(source: Source, mask: Mapping[str, Any]) -> Plan:
    """The plan that keeps a profile's code and words a symbol on another mask.

    `mask` has the keys of a profile's ``mask``, and those left out stay as in `source`. The result
    depends only on the plan of `source`, so a profile and its resolved form give the same one.

    The taper and the prefix grow if the mask needs it. In version 2 a code that filled the band
    fills the new one, and a peak that was the choice of ``auto`` is chosen again.
    """
    plan = load_plan(source)
    if not isinstance(mask, Mapping):
        raise InputError(f"a mask has the keys carriers, notches and limits, not {mask!r:.80}")
    profile = plan.to_profile()
    profile["mask"] |= mask
    request = replace(read_request(plain(profile), Path()), placement=None)
    if request.mask == plan.mask:
        return plan
    if plan.version > 1:
        code = dict(request.code or ())
        if code.get("length") == len(band(plan)) // plan.words_per_symbol:
            del code["length"]
        request = replace(
            request,
            code=tuple(code.items()),
            peak="auto" if plan.peak_db and plan.peak_db == auto_peak_db(plan) else request.peak,
            longest_taper=plan.fft_len // 2,
            fixed_prefix=False,
        )
    return _resolve(request)


def _name(source: object) -> object:
    """What errors call a profile."""
    return "profile" if isinstance(source, Mapping | Plan) else source


def _find(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a profile is a name, a path or a mapping, not {source!r:.80}")
    if source in builtin_profiles():
        return _BUILTIN / f"{source}.yml"
    name = os.fsdecode(source)
    for folder in (Path(), *_folders):
        if name and os.path.exists(folder / name):
            return folder / name
    folders = " or ".join(dict.fromkeys(map(os.path.abspath, (Path(), *_folders))))
    place = "" if os.path.isabs(name) else f" in {folders}"
    fix = suggest(name, builtin_profiles())
    raise InputError(f"{name!r} is no file{place}, and no built-in profile: {fix}")


def _resolve(request: Request) -> Plan:
    return _cached_plan(request, own_family(request.family))


@functools.lru_cache(maxsize=64)
def _cached_plan(request: Request, _own_class: object) -> Plan:
    """A user's family may be defined again, so its class is part of the key."""
    return with_peak(best_plan(request), request)
