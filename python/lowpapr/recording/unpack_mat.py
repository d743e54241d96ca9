"""A script: ``unpack_mat.py FILE FOLDER LIMIT`` saves a MATLAB file's numeric variables.

They become ``0.npy``, ``1.npy`` and so on, and their names are printed in that order. The fields
of a structure count as variables. LIMIT is the most samples that the file may hold.
"""

import math
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

_VALUES = (np.ndarray, int, float, complex)


def _numeric(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.A):
            continue
        if isinstance(value, dict):
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, _VALUES) and np.asarray(value).dtype.kind in "iufc":
            yield prefix + name, np.asarray(value)


def _unpack(path: str, folder: str, limit: str) -> None:
    listed = scipy.io.whosmat(path, appendmat=False)
    if sum(math.prod(shape) for _, shape, _ in listed) > 2 * int(limit) + 4096:
        sys.exit(f"it holds more than the limit of {int(limit):,} samples")
    integers = {name: kind for name, _, kind in listed if re.fullmatch(r"u?int\d+", kind)}
    variables = scipy.io.loadmat(path, appendmat=False, simplify_cells=True)
    for index, (name, array) in enumerate(_numeric(variables)):
        if array.dtype.kind in "iu":  # MATLAB also stores doubles so, if they are whole
            array = array.astype(integers.get(name, float))
        np.save(Path(folder, f"{index}.npy"), array)
        print(name)


if __name__ == "__main__":
    _unpack(*sys.argv[1:])
