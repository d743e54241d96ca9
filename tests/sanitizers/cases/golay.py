import numpy as np

from support.abuse import abuse, each_width, noise


def check(kernel):
    abuse(kernel.GolayCodec, 3, 4, then=lambda made: each_width(made.decode, np.complex64, 4))
    for m, order, bits in [(2, 2, 3), (3, 8, 13), (5, 4, 17), (10, 8, 53)]:
        codec = kernel.GolayCodec(m, order)
        words = abuse(codec.encode, noise(2, bits, dtype=np.uint8))
        abuse(codec.decode, words, 3)
        abuse(codec.list, words[:1], 9, 3, 9.0)
