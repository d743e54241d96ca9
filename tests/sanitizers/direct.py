"""Calls one kernel with awkward arguments: ``direct.py KERNEL``. A sanitizer ends it on a fault."""

import importlib
import inspect
import runpy
import sys
from pathlib import Path

import numpy as np
from gnuradio.lowpapr.kernels.golay import GolayCodec

from support import awkward
from support.abuse import called, noise


def overrun():
    """An array that claims a row more than it has."""
    rows = np.lib.stride_tricks.as_strided(np.ones((1, 256), np.complex64), (2, 256), (2048, 8))
    GolayCodec(8, 2).decode(rows, 1)


def misaligned():
    """All kernels take arrays through one type, so one of them stands for the rest."""
    GolayCodec(4, 2).decode(awkward.misaligned(noise(2, 16)), 1)


def callables(kernel):
    """The names of a kernel's functions, classes and methods."""
    for name, item in vars(kernel).items():
        if callable(item) and not name.startswith("_") and not hasattr(item, "__members__"):
            yield name
            if inspect.isclass(item):
                yield from (method for method in vars(item) if not method.startswith("_"))


def check_kernel(name):
    case = runpy.run_path(str(Path(__file__).parent / "cases" / f"{name}.py"))
    kernel = importlib.import_module(f"gnuradio.lowpapr.kernels.{name}")
    with np.errstate(all="ignore"):
        case["check"](kernel)
    missed = set(callables(kernel)) - called
    assert not missed, f"no case calls {missed}"


if __name__ == "__main__":
    if sys.argv[1] in ("overrun", "misaligned"):
        globals()[sys.argv[1]]()
    else:
        check_kernel(sys.argv[1])
