"""Calling a kernel with awkward arguments."""

import contextlib

import numpy as np

from support import awkward

rng = np.random.default_rng(1)
called = set()
WHOLE = (-(2**63), -(2**31), -1, 0, 1, 2, 3, 11, 33, 4097, 2**31 - 1, 2**63 - 1)


def noise(*shape, dtype=np.complex64):
    return next(awkward.contents(rng, shape, dtype))


def variants(value):
    if isinstance(value, np.ndarray):
        yield from awkward.contents(rng, value.shape, value.dtype)
        yield from awkward.shapes(value)
        yield from awkward.layouts(value)
    elif isinstance(value, int):
        yield from WHOLE
    elif isinstance(value, float | complex):
        yield from (*awkward.SPECIAL.tolist(), -1.0, 1e308)
    elif isinstance(value, list):
        yield from ([], value[:1], value[:-1], value * 2, [0] * len(value), [65535] * len(value))
    yield None


def abuse(function, *arguments, then=None):
    """Make a good call, then vary each argument in turn, and then the arrays' contents together.

    A call may be refused. `then` uses what each accepted one returns. The good result is returned.
    """
    called.add(function.__name__)
    result = function(*arguments)
    if then:
        then(result)
    trials = [
        (*arguments[:n], variant, *arguments[n + 1 :])
        for n, argument in enumerate(arguments)
        for variant in variants(argument)
    ]
    choices = [
        list(awkward.contents(rng, a.shape, a.dtype)) if isinstance(a, np.ndarray) else [a]
        for a in arguments
    ]
    if sum(len(choice) > 1 for choice in choices) > 1:
        trials += [[c[rng.integers(len(c))] for c in choices] for _ in range(30)]
    for trial in trials:
        with contextlib.suppress(ValueError, TypeError):
            made = function(*trial)
            if then:
                then(made)
    return result


def each_width(decode, *arguments):
    """Try the one row width that a codec of unknown size takes."""
    for width in 2 ** np.arange(12):
        with contextlib.suppress(ValueError):
            decode(*(noise(1, width, dtype=a) if isinstance(a, type) else a for a in arguments))
