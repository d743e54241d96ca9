"""Brute-force oracles for code families."""

import numpy as np


def all_messages(code):
    shifts = np.arange(code.bits)[::-1]
    return (np.arange(2**code.bits)[:, None] >> shifts & 1).astype(np.uint8)


def random_messages(code, count, rng):
    return rng.integers(0, 2, (count, code.bits), dtype=np.uint8)


def noise(shape, rng, power=1.0):
    parts = rng.standard_normal((*np.atleast_1d(shape), 2), dtype=np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(power / 2))


def brute_force_decode(code, received, channel=1):
    """The message whose word, through the channel, lies nearest to each received row."""
    messages = all_messages(code)
    book = code.encode(messages)
    channel = np.broadcast_to(channel, received.shape)
    matched = (received * np.conj(channel)).astype(np.complex64)
    rows = np.hstack([2 * matched.view(np.float32), -(np.abs(channel).astype(np.float32) ** 2)])
    columns = np.hstack([book.view(np.float32), np.abs(book) ** 2]).T
    step = max(1, 2**24 // len(book))
    best = [(rows[i : i + step] @ columns).argmax(axis=1) for i in range(0, len(rows), step)]
    return messages[np.concatenate(best)]


def assert_near_ml(code, ebn0_db, count, rng):
    """Assert that ML, with 0.3 dB less, errs as often as the decoder, for a code of any size.

    ML surely errs wherever the decoder finds a word that is likelier than the one sent.
    """
    messages = random_messages(code, count, rng)
    words = code.encode(messages)
    hiss = noise(words.shape, rng, len(code.support) / code.bits / 10 ** (ebn0_db / 10))
    errors = (code.decode(words + hiss) != messages).any(axis=1).sum()
    received = words + hiss * 10 ** (0.3 / 20)
    misfit = (abs(received - code.encode(code.decode(received))) ** 2).sum(axis=1)
    ml_errors = (misfit < (abs(received - words) ** 2).sum(axis=1)).sum()
    assert 0.003 * count < errors <= ml_errors
