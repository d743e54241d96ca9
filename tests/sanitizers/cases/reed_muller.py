import contextlib

import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    def use(made):
        for width in 2 ** np.arange(11):
            with contextlib.suppress(ValueError):
                made.list(noise(1, width).real, np.ones((1, width)), [[0.1]], 3, 2, 9.0)

    for k, free in [(1, [3]), (2, [7, 7, 5, 1]), (4, [31, 3]), (1, [3] * 16)]:
        decoder = abuse(kernel.ReedMullerDecoder, k, free, then=use)
        matched = noise(2, len(free) << k, dtype=np.float32)
        abuse(decoder.list, matched, abs(matched), np.ones((2, 1), np.float32), 3, 2, 9.0)
