"""Arrays that a kernel must survive."""

import numpy as np

SPECIAL = np.array([np.nan, np.inf, -np.inf, 3e38, -3e38, 1e19, 1e-19, 1e-44, 0, -0.0], np.float32)


def contents(rng, shape, dtype):
    """Arrays of one shape: ordinary, constant, sprinkled with special values, and random bytes."""
    dtype = np.dtype(dtype)
    size = int(np.prod(shape))
    if dtype.kind in "iu":
        yield rng.integers(0, 2, shape).astype(dtype)
        for value in (0, np.iinfo(dtype).min, np.iinfo(dtype).max):
            yield np.full(shape, value, dtype)
    else:
        count = size * dtype.itemsize // 4
        noise = rng.standard_normal(count, np.float32)
        variants = [noise, abs(noise), np.sign(noise), noise * 1e-38, noise * 1e18, noise * 3e37]
        variants += [np.full(count, value) for value in SPECIAL[[0, 1, 3, 7, 8]]]
        for share in (1 / max(count, 1), 0.3):
            variants.append(np.where(rng.random(count) < share, rng.choice(SPECIAL, count), noise))
        for parts in variants:
            yield parts.astype(np.float32).view(dtype).reshape(shape)
    yield np.frombuffer(rng.bytes(size * dtype.itemsize), dtype).reshape(shape).copy()


def layouts(array):
    """The same values with other strides, byte order and flags."""
    yield np.asfortranarray(array)
    yield np.repeat(array, 2, axis=-1)[..., ::2]
    yield np.flip(np.flip(array).copy())
    yield array.astype(array.dtype.newbyteorder())
    yield np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def misaligned(array):
    """The same values at an odd address, as a file's bytes after a header can be."""
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


def shapes(array):
    """Copies that are empty, a little short or long, or of another rank."""
    for axis, length in enumerate(array.shape):
        for count in {0, 1, 2, max(length - 1, 0), length + 1}:
            yield np.take(array, np.arange(count if length else 0), axis, mode="wrap")
    yield array.ravel().copy()
    yield array.T.copy()
    yield array[None].copy()
    yield np.zeros((), array.dtype)
