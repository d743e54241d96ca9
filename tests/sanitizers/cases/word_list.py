import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    for bits, places in [(1, 8), (32, 8), (33, 24)]:
        messages = noise(2, -(-bits // 32), places, dtype=np.int32).view(np.uint32)
        metrics, rest, priors = (noise(2, n, dtype=np.float32) for n in (places, 1, bits))
        abuse(kernel.weigh, bits, messages, metrics, rest, priors)
