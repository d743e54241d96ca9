import numpy as np

from support.abuse import abuse, each_width, noise, rng


def check(kernel):
    points = noise(5)
    for m, bits in [(2, 8), (3, 11), (5, 19)]:
        offsets = np.column_stack([rng.integers(m - 1, size=4), rng.integers(5, size=(4, 4))])

        def use(made):
            each_width(made.list, np.complex64, np.float32, 4, 2, 9.0)

        codec = abuse(kernel.OffsetGolayCodec, m, points, offsets.astype(np.uint8), then=use)
        words = abuse(codec.encode, noise(2, bits, dtype=np.uint8))
        abuse(codec.list, words, np.ones(words.shape, np.float32), 3, 2, 9.0)
