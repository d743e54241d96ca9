import contextlib

import numpy as np
from gnuradio.lowpapr.fec.base_graphs import edges

from support.abuse import abuse, noise


def check(kernel):
    def use(codec, info_bits, coded_bits):
        with contextlib.suppress(ValueError):
            codec.encode(np.ones(info_bits, np.uint8))
        with contextlib.suppress(ValueError):
            codec.decode(noise(coded_bits, dtype=np.float32), 3, True)

    for graph, lifting, blocks, *sizes in [
        (1, 2, 1, 40, 45),
        (2, 7, 1, 40, 999),
        (2, 36, 3, 700, 1501),
    ]:
        table = edges(graph, lifting)
        codec = abuse(
            kernel.OuterCodec, table, lifting, blocks, *sizes, then=lambda c, s=sizes: use(c, *s)
        )
        abuse(codec.encode, noise(sizes[0], dtype=np.uint8))
        for soft in (False, True):
            abuse(codec.decode, noise(sizes[1], dtype=np.float32), 5, soft)
    for info_bits, coded_bits in [(8, 16), (57, 301)]:
        codec = abuse(kernel.TailBitingCodec, info_bits, coded_bits)
        abuse(codec.encode, noise(info_bits, dtype=np.uint8))
        abuse(codec.decode, noise(coded_bits, dtype=np.float32))
