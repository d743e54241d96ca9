"""Calls one kernel with awkward arguments: ``direct.py KERNEL``. A sanitizer ends it on a fault."""

import contextlib
import importlib
import inspect
import sys

import numpy as np
from gnuradio.lowpapr.kernels.golay import GolayCodec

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


def golay(kernel):
    abuse(kernel.GolayCodec, 3, 4, then=lambda made: each_width(made.decode, np.complex64, 4))
    for m, order, bits in [(2, 2, 3), (3, 8, 13), (5, 4, 17), (10, 8, 53)]:
        codec = kernel.GolayCodec(m, order)
        words = abuse(codec.encode, noise(2, bits, dtype=np.uint8))
        abuse(codec.decode, words, 3)


def offset_golay(kernel):
    points = noise(5)
    for m, bits in [(2, 8), (3, 11), (5, 19)]:
        offsets = np.column_stack([rng.integers(m - 1, size=4), rng.integers(5, size=(4, 4))])

        def use(made):
            each_width(made.decode, np.complex64, np.float32, 4)

        codec = abuse(kernel.OffsetGolayCodec, m, points, offsets.astype(np.uint8), then=use)
        words = abuse(codec.encode, noise(2, bits, dtype=np.uint8))
        abuse(codec.decode, words, np.ones(words.shape, np.float32), 3)


def coset(kernel):
    forms = kernel.Form

    def use(made):
        for digits in range(1, 36):
            with contextlib.suppress(ValueError):
                message = np.zeros((1, digits), np.int32)
                made.decode(made.encode(message), message[0], 3)

    for form, radix, variables, order, digits in [
        (forms.RUDIN_SHAPIRO, 2, 1, 2, 3),
        (forms.RUDIN_SHAPIRO, 3, 3, 6, 8),
        (forms.RUDIN_SHAPIRO, 16, 2, 16, 32),
        (forms.SPARSE, 2, 2, 256, 4),
        (forms.SPARSE, 2, 5, 6, 7),
        (forms.PATERSON, 2, 4, 4, 11),
    ]:
        codec = abuse(kernel.CosetCodec, form, radix, variables, order, then=use)
        messages = noise(2, digits, dtype=np.int32)
        messages[:, 0] = 0
        words = abuse(codec.encode, messages)
        abuse(codec.decode, words, np.full(digits, order - 1, np.int32), 3)


def reed_muller(kernel):
    def use(made):
        for width in 2 ** np.arange(11):
            with contextlib.suppress(ValueError):
                made.decode(noise(1, width).real, np.ones((1, width)), [[0.1]], 3)

    for k, free in [(1, [3]), (2, [7, 7, 5, 1]), (4, [31, 3]), (1, [3] * 16)]:
        decoder = abuse(kernel.ReedMullerDecoder, k, free, then=use)
        matched = noise(2, len(free) << k, dtype=np.float32)
        abuse(decoder.decode, matched, abs(matched), np.ones((2, 1), np.float32), 3)


def coherence(kernel):
    for fft_len, carriers in [(1, [0]), (7, [-7, 2, 2, 7]), (32, [-9, -8, -1, 1, 2, 15])]:
        abuse(kernel.coherence, noise(9, fft_len), np.array(carriers, np.int32), 2, 3)
    for count, length in [(1, 1), (40, 7), (64, 32)]:
        starts = np.array([0, count - length, (count - length) // 2], np.int64)
        abuse(kernel.windowed, noise(count), starts, noise(length, dtype=np.float32))


def matched(kernel):
    for rows, length, period in [(1, 1, 1), (3, 5, 5), (4, 33, 66)]:
        abuse(kernel.match, noise(rows, length), noise(period))


def envelope(kernel):
    for count, phases, length in [(2, 1, 2), (40, 0, 4), (33, 7, 6), (1029, 3, 4), (2051, 4, 2)]:
        abuse(kernel.envelope, noise(count), noise(phases, length, dtype=np.float32), True)


def tracker(kernel):
    size, chips = 16, 11
    carriers = np.arange(-5, 6, dtype=np.int32)
    sent = np.ones((3, chips), np.complex64)
    spectra = np.ones((4, size), np.complex64) + noise(4, size) / 20
    basis = np.fft.fft(np.eye(chips), norm="ortho")[:3].astype(np.complex64)

    def follow(made):
        made.derotate(spectra.ravel(), 5, 0j)
        made.learn(made.equalise(spectra[:3], 0, 0), sent, 0, 1.0)
        return made.channel(), made.snr(), made.delay(2.0), made.offset(2.0)

    def burst(made):
        found = made.train(spectra, -64, 0.0)
        follow(made)
        return found

    def use(model):
        burst(kernel.Tracker(model, 0.0))

    shape = (size, 20, carriers, sent[0], basis, np.ones(3, np.float32), 1e-4)
    abuse(kernel.moments, noise(37))
    model = abuse(kernel.ChannelModel, *shape, then=use)
    one = abuse(kernel.Tracker, model, 0.0, then=burst)
    for method, *arguments in [
        (one.derotate, spectra.ravel(), 5, 0j),
        (one.train, spectra, -64, 0.0),
        (one.equalise, spectra, 0, 0),
        (one.learn, sent, sent, 0, 1.0),
        (one.delay, 1.0),
        (one.offset, 1.0),
        (one.channel,),
        (one.snr,),
    ]:
        # Each call meets a trained tracker, and what it leaves behind is used.
        assert burst(one)
        abuse(method, *arguments, then=lambda _: (follow(one), burst(one)))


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
    assert name in globals(), f"the kernel {name} has no case here"
    kernel = importlib.import_module(f"gnuradio.lowpapr.kernels.{name}")
    with np.errstate(all="ignore"):
        globals()[name](kernel)
    missed = set(callables(kernel)) - called
    assert not missed, f"no case calls {missed}"


if __name__ == "__main__":
    if sys.argv[1] in ("overrun", "misaligned"):
        globals()[sys.argv[1]]()
    else:
        check_kernel(sys.argv[1])
