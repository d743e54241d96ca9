"""OFDM whose peak power is bounded by construction, for GNU Radio.

The names in ``__all__`` are the public interface; the subpackages are not. Each loads on first
use, so that ``lowpapr doctor`` still runs when the kernels or NumPy are broken.
"""

import importlib
import pkgutil
from typing import Any

__version__ = "2.1.0"

_HOMES = {
    "Code": "codes.base",
    "InputError": "errors",
    "Plan": "spectrum.plan",
    "SoftWords": "codes.base",
    "simulate": "lab.simulation",
    "transmit": "arrays",
    "receive": "arrays",
    "builtin_profiles": "profile.loader",
    "find_profiles_beside": "profile.loader",
    "load_plan": "profile.loader",
    "make_code": "codes.registry",
    "open_recording": "recording.reader",
    "papr_db": "measure.pmepr",
    "paterson_set": "codes.paterson",
    "pmepr": "measure.pmepr",
    "spread_word": "codes.reed_muller",
    "golay_pair": "codes.golay",
    "qam_golay_pair": "codes.qam_golay",
    "near_golay_pair": "codes.near_golay",
    "rudin_shapiro_set": "codes.rudin_shapiro",
    "sparse_set": "codes.sparse",
    "aperiodic_correlation": "codes.correlation",
    "run": "runtime.block",
} | {
    # One block a file, under the file's name.
    module.name: f"blocks.{module.name}"
    for module in pkgutil.iter_modules([f"{folder}/blocks" for folder in __path__])
    if not module.ispkg
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
