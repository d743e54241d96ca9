"""Carrying a user's own classes and functions to workers, which cannot import the user's script."""

import functools
import hashlib
import os
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from ..dsp import Samples
from ..errors import InputError


@dataclass(frozen=True, repr=False)
class Parcel:
    """An object as bytes, so that it can be compared and named by its content."""

    data: bytes

    @classmethod
    def of(cls, thing: object, sources: Iterable[object] = ()) -> "Parcel":
        """Pack an object, with the code of its own module and of the modules of `sources`.

        What is installed travels by name, and the main script or notebook always travels whole.
        """
        modules = {_users_module(source) for source in (thing, *sources)}
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in modules if module and module.__name__ not in registered]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            return cls(cloudpickle.dumps(thing))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"{thing!r:.80} cannot be sent to the workers: {error}") from None
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)

    def open(self) -> Any:
        return _load(self.data)

    def __call__(self, *arguments: Any) -> Any:
        return self.open()(*arguments)

    def __repr__(self) -> str:
        return f"Parcel({hashlib.blake2b(self.data, digest_size=12).hexdigest()})"


_load = functools.lru_cache(maxsize=64)(pickle.loads)


def checked_call(what: str, function: Callable[[Samples], Any], given: Samples) -> Samples:
    """What a user's function makes of an array, which must be finite and of the same shape."""
    result = np.asarray(function(given))
    if result.shape != given.shape or result.dtype.kind not in "fc":
        raise InputError(
            f"{what} must return complex values of the shape that it was given, {given.shape}, "
            f"not {result.dtype} of shape {result.shape}"
        )
    if not (np.isfinite(result).all() and result.any()):
        raise InputError(f"{what} returned values that are NaN, infinite or all zero")
    return result.astype(np.complex64, copy=False)


def _users_module(thing: object) -> ModuleType | None:
    """The module that defines a function or an object's class, unless it is ours or installed."""
    function = thing.func if isinstance(thing, functools.partial) else thing
    name = getattr(function, "__module__", None) or ""
    path = getattr(sys.modules.get(name), "__file__", None)
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    if not path or name.startswith("gnuradio.") or path.startswith(tuple(map(_folder, installed))):
        return None
    return sys.modules[name]


def _folder(path: str) -> str:
    return os.path.join(path, "")
