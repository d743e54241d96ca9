import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    for count, phases, length in [(2, 1, 2), (40, 0, 4), (33, 7, 6), (1029, 3, 4), (2051, 4, 2)]:
        abuse(kernel.envelope, noise(count), noise(phases, length, dtype=np.float32), True)
