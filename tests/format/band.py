"""The band and the placement rule of version 2, from docs/subcarriers.md."""

from itertools import chain, combinations

import numpy as np


def edge(taper):
    return np.sin(np.pi * (np.arange(taper) + 0.5) / (2 * max(taper, 1))) ** 2


def window(length, taper):
    return np.r_[edge(taper), np.ones(length - taper), edge(taper)[::-1]]


def _lowest_level(mask, low_hz, high_hz):
    levels = [0.0]
    for notch in mask["notches"]:
        half = notch["width"] / 2
        if notch["center"] - half <= high_hz and notch["center"] + half >= low_hz:
            levels.append(-notch["depth"])
    if line := [tuple(point) for point in mask["limits"]]:
        if line[0][0] >= 0:
            line = [(line[0][0], 0.0), *line]
            line = [(-hz, db) for hz, db in reversed(line)] + line
        levels += [db for hz, db in line if low_hz <= hz <= high_hz]
        levels += list(np.interp([low_hz, high_hz], *np.transpose(line)))
    return min(levels)


def band(profile):
    N, cp_len, T = (profile["ofdm"][key] for key in ("fft_len", "cp_len", "taper"))
    mask, step_hz = profile["mask"], profile["sample_rate"] / (8 * N)
    ceilings = {}
    for j in range(-4 * N, 4 * N):
        level = _lowest_level(mask, (j - 0.999) * step_hz, (j + 0.999) * step_hz)
        if level < 0:
            ceilings[j] = 10 ** (max(level - 3, 2 * level) / 10)
    allowed = {k for run in mask["carriers"] for k in range(np.min(run), np.max(run) + 1)}
    candidates = np.array(
        [
            k
            for k in sorted(allowed)
            if 8 * k not in ceilings and 5 * max(T, 16) * (N - 2 * abs(k)) >= 9 * N
        ]
    )
    w = window(N + cp_len, T)
    leakage = abs(np.fft.fft(w, 8 * N)) ** 2 / (N * sum(w**2))
    kept = np.ones(len(candidates), bool)
    for j, ceiling in ceilings.items():
        distance = abs((8 * candidates - j + 4 * N) % (8 * N) - 4 * N)
        guard = -1
        while leakage[distance[distance > guard]].sum() > ceiling:
            guard = distance[distance > guard].min()
        kept &= distance > guard
    return candidates[kept].tolist()


def cube(origin, levels):
    """The subcarrier of each chip. A level is a stride, or the offsets of the digits from 1."""
    chips = [origin]
    for level in levels:
        chips = [k + offset for offset in (0, *np.atleast_1d(level).tolist()) for k in chips]
    return chips


def _cubes(origins, radix, m, levels=()):
    """Every cube in dictionary order. `origins` are those at which `levels` fit."""
    if len(levels) == m:
        yield from (cube(origin, levels) for origin in sorted(origins))
    elif len(origins) >= radix ** (m - len(levels)):
        offsets = range(levels[-1][0] + 1 if levels else 1, max(origins) - min(origins) + 1)
        for level in combinations(offsets, radix - 1):
            chips = cube(0, (*levels, level))
            if len(set(chips)) == len(chips):
                fit = {k for k in origins if all(k + offset in origins for offset in level)}
                yield from _cubes(fit, radix, m, (*levels, level))


def _first_cubes(free, radix, m, own, words):
    if not words:
        return []
    plain = (cube(origin, own) for origin in sorted(free))
    for chips in chain(filter(free.issuperset, plain), _cubes(free, radix, m)):
        rest = _first_cubes(free - set(chips), radix, m, own, words - 1)
        if rest is not None:
            return [chips, *rest]
    return None


def place(subcarriers, code, words):
    """The subcarrier of each chip of a symbol, codeword after codeword."""
    radix = getattr(code, "radix", 2)
    if code.m in (None, 1):
        return subcarriers[: words * (radix if code.m else code.length)]
    own = getattr(code, "strides", [radix**k * np.arange(1, radix) for k in range(code.m)])
    return list(chain(*_first_cubes(set(subcarriers), radix, code.m, own, words)))
