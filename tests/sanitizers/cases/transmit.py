import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    for carriers, size in [([0], 32), ([-3, 1, 2], 64), ([5, -20, 7, 11], 512)]:
        arguments = np.array(carriers, np.int32), np.ones(size, np.float32)
        limiter = abuse(kernel.Limiter, *arguments, then=lambda made: made.limit(noise(3, 1), 1, 1))
        abuse(limiter.limit, noise(9, len(carriers)), 0.5, 2)
        abuse(limiter.peaks, noise(9, len(carriers)))

    chips, bins = [noise(2, 3), noise(1, 1)], [np.array([0, 1, 5]), np.array([2])]
    layout = np.array([0, 0, 0, 1, 2, 1, 2], np.uint8)
    for cp_len, taper in [(0, 0), (6, 6), (3, 1)]:
        abuse(kernel.modulate, 6, cp_len, np.ones(taper, np.float32), chips, bins, layout, 1.0)
