"""Compares two outputs of `drive`, whose lines hold a name, a tolerance and numbers."""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np


def difference(first, second):
    """The largest difference, as a share of the largest value. Infinities must be the same."""
    if first == second:
        return 0.0 if first and not any("nan" in value for value in first) else np.inf
    if len(first) != len(second):
        return np.inf
    a, b = np.array(first, np.longdouble), np.array(second, np.longdouble)  # exact to 64 bits
    same_infinity = np.isinf(a) & (a == b)
    a, b = a[~same_infinity], b[~same_infinity]
    share = float(abs(a - b).max() / abs(a).max())
    return share if np.isfinite(share) else np.inf


def main(*paths):
    counts, worst = defaultdict(int), defaultdict(float)
    for lines in zip(*(Path(path).read_text().splitlines() for path in paths), strict=True):
        (name, allowed, *first), (other, _, *second) = (line.split() for line in lines)
        key = name, float(allowed)
        counts[key] += len(first)
        worst[key] = max(worst[key], difference(first, second) if name == other else np.inf)
    print(f"{'Result':28}{'Values':>8}{'Difference':>12}{'Allowed':>10}")
    failed = [key for key in worst if worst[key] > key[1]]
    for key, share in worst.items():
        print(
            f"{key[0]:28}{counts[key]:8}{share:12.1g}{key[1]:10.1g}" + "  FAILED" * (key in failed)
        )
    return 1 if failed or not worst else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
