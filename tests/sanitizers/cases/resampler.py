import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    for count, phases, span, up, down in [(4, 1, 4, 1, 3), (33, 5, 8, 5, 4), (70, 7, 12, 999, 998)]:
        taps = noise(phases + 1, 2 * span, dtype=np.float32)
        abuse(kernel.resample, noise(count), taps, up, down, 0)
