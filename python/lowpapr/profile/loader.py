"""Profiles: what both ends of a link are told."""

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, suggest
from ..spectrum.advice import Survey, best_plan, survey
from ..spectrum.plan import Plan
from ..spectrum.planner import Planner
from ..spectrum.request import Request
from .placement import placed_plan
from .schema import at, read_request
from .yaml_file import parse_yaml, plain, read_text

Source = str | os.PathLike[str] | Mapping[str, Any] | Plan

_BUILTIN = Path(__file__).parent / "builtin"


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
    with _reading(source) as (request, placed):
        return placed or _best_plan(request)


def survey_profile(source: Source) -> Survey:
    """The plan of a profile, with the alternatives to it."""
    with _reading(source.to_profile() if isinstance(source, Plan) else source) as (request, placed):
        return survey(request, placed)


def profile_yaml(plan: Plan) -> str:
    """The resolved profile as the text of a file."""
    text = yaml.safe_dump(plan.to_profile(), default_flow_style=None, sort_keys=False, width=100)
    return "# A resolved profile: remove 'placement' to plan afresh\n" + text


def with_mask(source: Source, mask: Mapping[str, Any]) -> Plan:
    """The plan that keeps a profile's code and words a symbol on another mask.

    `mask` has the keys of a profile's ``mask``, and those left out stay as in `source`. The result
    depends only on the plan of `source`, so a profile and its resolved form give the same one.
    """
    plan = load_plan(source)
    if not isinstance(mask, Mapping):
        raise InputError(f"a mask has the keys carriers, notches and limits, not {mask!r:.80}")
    profile = plan.to_profile()
    profile["mask"] |= mask
    request = read_request(plain(profile), Path())
    return plan if request.mask == plan.mask else _best_plan(request)


@contextlib.contextmanager
def _reading(source: object) -> Iterator[tuple[Request, Plan | None]]:
    """A profile's request, and its plan if it has a placement. Errors get the profile's name."""
    path = None if isinstance(source, Mapping) else _find(source)
    with at("profile" if path is None else source):
        profile = plain(source if path is None else parse_yaml(read_text(path)))
        request = read_request(profile, path.parent if path else Path())
        placement = profile.get("placement")
        yield request, None if placement is None else placed_plan(request, placement)


def _find(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a profile is a name, a path or a mapping, not {source!r:.80}")
    if source in builtin_profiles():
        return _BUILTIN / f"{source}.yml"
    name = os.fsdecode(source)
    if not os.path.exists(name):
        cure = suggest(name, builtin_profiles())
        raise InputError(f"{name!r} is no file, and no built-in profile: {cure}")
    return Path(name)


@functools.lru_cache(maxsize=64)
def _best_plan(request: Request) -> Plan:
    return best_plan(Planner(request))
