import numpy as np

from support.abuse import abuse, noise


def check(kernel):
    for fft_len, carriers in [(1, [0]), (7, [-7, 2, 2, 7]), (32, [-9, -8, -1, 1, 2, 15])]:
        abuse(kernel.coherence, noise(9, fft_len), np.array(carriers, np.int32), 2, 3)
    for count, length in [(1, 1), (40, 7), (64, 32)]:
        starts = np.array([0, count - length, (count - length) // 2], np.int64)
        abuse(kernel.windowed, noise(count), starts, noise(length, dtype=np.float32))
