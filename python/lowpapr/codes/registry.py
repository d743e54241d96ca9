"""The code families by name: ours, and the subclasses of `Code` that a user has defined."""

import importlib
import inspect
import math
from typing import Any

import numpy as np

from ..errors import InputError, at, suggest
from .base import Code

FAMILIES = {
    "golay": "golay.Golay",
    "qam-golay": "qam_golay.QamGolay",
    "near-golay": "near_golay.NearGolay",
    "reed-muller": "reed_muller.ReedMuller",
    "generalised-b2": "generalised_b2.GeneralisedB2",
    "spread-golay": "spread_golay.SpreadGolay",
    "rudin-shapiro": "rudin_shapiro.RudinShapiro",
    "paterson": "paterson.Paterson",
    "sparse": "sparse.Sparse",
    "uncoded": "uncoded.Uncoded",
    "dft-spread": "dft_spread.DftSpread",
}
_ATTRIBUTES = ("family", "parameters", "length", "size", "pmepr_bound", "radices")


def family_class(family: str) -> type[Code]:
    if own := own_family(family):
        return own
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown code family {family!r}: {suggest(family, FAMILIES)}")
    module, name = FAMILIES[family].split(".")
    return getattr(importlib.import_module(f".{module}", __package__), name)


def own_family(family: object) -> type[Code] | None:
    """The user's class of this `family`: the latest, as a notebook may define it many times."""
    if not isinstance(family, str) or family in FAMILIES:
        return None
    kinds = Code.__subclasses__()
    for kind in kinds:
        kinds += kind.__subclasses__()
    return next((kind for kind in kinds[::-1] if vars(kind).get("family") == family), None)


def is_built_in(code: Code) -> bool:
    return type(code).__module__.startswith(f"{__package__}.")


def sized_by_m(family: object) -> bool:
    """Whether this is a family with the parameter ``m``, which the planner can choose."""
    if not (isinstance(family, str) and (family in FAMILIES or own_family(family))):
        return False
    return "m" in inspect.signature(family_class(family)).parameters


def check_own_code(code: Code) -> Code:
    """Return a user's code, if it has all that the link will ask of it."""
    name = type(code).__name__
    if missing := [key for key in _ATTRIBUTES if not hasattr(code, key)]:
        raise InputError(f"{name} must set {', '.join(missing)}")
    if code.family in FAMILIES:
        raise InputError(f"{name} needs a family name of its own, not '{code.family}'")
    if math.prod(code.radices) != len(code.support):
        raise InputError(f"the radices of {name} must multiply to its {len(code.support)} chips")
    if not (isinstance(code.size, int) and code.size >= 2 and code.pmepr_bound >= 1):
        raise InputError(f"{name} needs an int of at least 2 as size, and a pmepr_bound from 1 up")
    words = code._encode(np.zeros((2, code.bits), np.uint8))
    if np.shape(words) != (2, code.length) or getattr(words, "dtype", None) != np.complex64:
        raise InputError(f"{name}._encode must return complex64 of shape (n, {code.length})")
    return code


def make_code(family: str, **parameters: Any) -> Code:
    """Build a code of the named family, from that family's parameters.

    The families are golay, qam-golay, near-golay, reed-muller, generalised-b2, spread-golay,
    rudin-shapiro, paterson, sparse, uncoded and dft-spread, and your own subclasses of `Code`.

    >>> code = make_code("golay", m=4)
    >>> code.length, code.size, code.bits, code.pmepr_bound
    (16, 12288, 13, 2.0)
    """
    kind = family_class(family)
    known = inspect.signature(kind).parameters
    for key in parameters.keys() - known.keys():
        raise InputError(f"{family} has no parameter '{key}': {suggest(key, known)}")
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in parameters:
            raise InputError(f"{family} needs the parameter '{key}'")
    with at(family):
        code = kind(**parameters)
        return code if is_built_in(code) else check_own_code(code)
