"""Numbers, bytes and bits, always with the most significant first."""

import numpy as np


def digits(number, count, base=2):
    return [number // base**place % base for place in reversed(range(count))]


def number(values, base=2):
    return sum(int(value) * base**place for place, value in enumerate(reversed(values)))


def from_bytes(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def to_bytes(bits):
    return np.packbits(np.asarray(bits, np.uint8)).tobytes()


def fields(bits, *widths):
    ends = np.cumsum(widths)
    return [number(bits[end - width : end]) for end, width in zip(ends, widths, strict=True)]


def floor_log2(count):
    return count.bit_length() - 1


def ceil_div(a, b):
    return -(-a // b)
