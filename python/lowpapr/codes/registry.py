"""The code families by name."""

import importlib
import inspect
from typing import Any

from ..errors import InputError, suggest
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


def family_class(family: str) -> type[Code]:
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown code family {family!r}: {suggest(family, FAMILIES)}")
    module, name = FAMILIES[family].split(".")
    return getattr(importlib.import_module(f".{module}", __package__), name)


def make_code(family: str, **parameters: Any) -> Code:
    """Build a code of the named family.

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
    try:
        return kind(**parameters)
    except InputError as error:
        raise InputError(f"{family}: {error}") from None
