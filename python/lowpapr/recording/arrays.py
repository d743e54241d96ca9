"""Samples that NumPy or MATLAB saved as arrays. They are read whole, and never unpickled."""

import math
import os
import re
import subprocess
import sys
import tempfile
import tokenize
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .loaded import IN_PHASE, MAX_SAMPLES, QUADRATURE, Loaded, ask, check_length, stated_rate

_MAX_MAT_BYTES = 16 * MAX_SAMPLES + (1 << 20)  # as complex doubles, and a few settings
_HDF5_MAT = re.compile(rb"MATLAB 7\.3|\x89HDF")


def read_npy(path: Path, part: str | None) -> Loaded:
    """`part` numbers one of the array's signals, from 0."""
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError) as error:
        if "Python objects" in str(error):
            raise InputError("it holds pickled objects; save an array of numbers") from None
        raise InputError(f"it is cut off, damaged or not a NumPy file ({error!s:.80})") from None
    array = np.squeeze(array)
    if array.ndim == 2 and (array.dtype.kind == "c" or part is not None):
        signals = array if array.shape[0] <= array.shape[1] else array.T
        numbers = [str(number) for number in range(min(len(signals), 4096))]
        if part not in numbers:
            raise ask(path, f"it holds {len(signals)} signals", numbers)
        array = signals[int(part)]
    elif part is not None:
        raise InputError(f"it holds only one array, so leave out ':{part}'")
    return Loaded(_pairs(array))


def read_mat(path: Path, part: str | None) -> Loaded:
    """`part` names a variable, or two that hold I and Q."""
    with path.open("rb") as file:
        head = file.read(16)
    if _HDF5_MAT.match(head):
        raise InputError("it is in MATLAB's format 7.3; save it again with the option -v7")
    if head.startswith(b"# Created by Oct"):
        raise InputError("it is in Octave's text format; save it again with the option -v7")
    if path.stat().st_size > _MAX_MAT_BYTES:
        raise InputError(f"it is larger than the limit of {_MAX_MAT_BYTES >> 20} MiB")
    with tempfile.TemporaryDirectory() as folder:
        variables = _unpack_mat(path, Path(folder))
        settings = ((name, v.item()) for name, v in variables.items() if v.size == 1)
        rate_hz = stated_rate(settings)
        names = _choose(path, {name: v for name, v in variables.items() if v.size > 1}, part)
        arrays = [variables[name] for name in names]
        if len({array.shape for array in arrays}) > 1:
            raise InputError(f"{' and '.join(names)} differ in size")
        check_length(arrays[0].size // (3 - len(arrays)))
        return Loaded(_pairs(np.stack(arrays, -1) if arrays[1:] else arrays[0]), rate_hz)


def _unpack_mat(path: Path, folder: Path) -> dict[str, NDArray[Any]]:
    """The numeric variables. SciPy reads them in another process, since damage can crash it."""
    script = Path(__file__).with_name("unpack_mat.py")
    command = [sys.executable, str(script), os.path.abspath(path), str(folder), str(MAX_SAMPLES)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2][:120] or "it crashed SciPy's reader"
        raise InputError(f"it cannot be read as a MATLAB file: {cause}")
    names = done.stdout.split()
    return {name: np.load(folder / f"{i}.npy", mmap_mode="r") for i, name in enumerate(names)}


def _choose(path: Path, arrays: Mapping[str, NDArray[Any]], part: str | None) -> list[str]:
    """The name of the array of samples, or those of I and of Q."""
    choices = [name for name, a in arrays.items() if a.dtype.kind == "c" or 2 in a.shape]
    vectors = [name for name in arrays if name not in choices]
    sides = (filter(side.search, vectors) for side in (IN_PHASE, QUADRATURE))
    choices += map(",".join, zip(*sides, strict=False))
    if part is None and len(choices) == 1:
        return choices[0].split(",")
    if part is not None and part.count(",") < 2 and set(part.split(",")) <= set(arrays):
        return part.split(",")
    if not choices and len(vectors) < 2:
        raise InputError(
            f"it holds no complex array, {'only ' + vectors[0] if vectors else 'nor any other'}"
        )
    held = f"it holds the arrays {', '.join(list(arrays)[:20])}"
    raise ask(path, held, choices or [",".join(vectors[-2:])])


def _pairs(array: NDArray[Any]) -> NDArray[Any]:
    """I and Q, ``(samples, 2)``, of a complex vector or of two real rows or columns."""
    kind = array.dtype.kind
    if kind not in "iufc":
        raise InputError(f"it holds {array.dtype!s:.60}, and not numbers")
    if kind == "c" and array.ndim < 2:
        check_length(array.size)
        with np.errstate(all="ignore"):
            return np.array(array, "<c8", ndmin=1).view("<f4").reshape(-1, 2)
    if kind == "c" or array.ndim != 2 or 2 not in array.shape:
        shape = " by ".join(map(str, array.shape or (1,)))
        raise InputError(
            f"it is a {'complex' if kind == 'c' else 'real'} array of {shape}; save one complex "
            "vector, or I and Q as two columns"
        )
    check_length(math.prod(array.shape) // 2)
    stored = f"<{kind}{array.itemsize}" if kind != "f" and array.itemsize <= 4 else "<f4"
    with np.errstate(all="ignore"):
        return np.array(array if array.shape[1] == 2 else array.T, stored, order="C")
