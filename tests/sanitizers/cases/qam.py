import numpy as np

from support.abuse import abuse, each_width, noise


def check(kernel):
    def use(made):
        each_width(made.decode, np.complex64, np.float32)

    abuse(kernel.QamCodec, 16, 4, True, then=use)
    for order, length, spread in [(2, 7, True), (8, 4, False), (64, 13, True), (256, 9, False)]:
        codec, bits = kernel.QamCodec(order, length, spread), length * (order.bit_length() - 1)
        words = abuse(codec.encode, noise(2, bits, dtype=np.uint8))
        weights = np.ones(words.shape, np.float32)
        abuse(codec.decode, words, weights)
        for soft in codec.demap, codec.feed_back:
            abuse(soft, words, weights, noise(2, bits, dtype=np.float32))
