"""Oracles for the two QAM families."""

import numpy as np

from .codes import all_messages, brute_force_decode, noise, random_messages


def as_set(words, order):
    """The words as a set of byte strings, at whatever scale their constellation has."""
    parts = np.ascontiguousarray(words, np.complex64).view(np.float32)
    grid = parts / abs(parts).min()
    assert np.allclose(grid, grid.round(), atol=1e-4) and abs(grid).max() < order**0.5
    return {row.tobytes() for row in grid.round().astype(np.int8)}


def with_linear_terms(words):
    """Each word times every j^(Σ c_k·x_k + c)."""
    words = np.asarray(words)
    m = words.shape[-1].bit_length() - 1
    terms = np.vstack([np.arange(2**m) >> np.arange(m)[:, None] & 1, np.ones(2**m, int)])
    phases = np.indices((4,) * (m + 1)).reshape(m + 1, -1).T @ terms
    return (words[:, None] * np.array([1, 1j, -1, -1j])[phases % 4]).reshape(-1, 2**m)


def leaders(code, numbers):
    """The words of these numbers, with no linear terms."""
    shifts = np.arange(code.bits - 2 * len(code.radices) - 2)[::-1]
    messages = np.zeros((len(numbers), code.bits), np.uint8)
    messages[:, : len(shifts)] = np.asarray(numbers)[:, None] >> shifts & 1
    return code.encode(messages)


def assert_exact_figures(code):
    """Check mean power and distance against every word."""
    words = code.encode(all_messages(code))
    assert abs(np.mean(abs(words) ** 2, dtype=float) - 1) < 1e-6
    # Linear terms permute the words and keep their distances.
    firsts = words[:: 4 ** (len(code.radices) + 1)]
    nearest = min(np.partition((abs(words - word) ** 2).sum(axis=1), 1)[1] for word in firsts)
    assert abs(nearest / code.min_distance - 1) < 1e-5


def assert_equals_ml(code, ebn0_db, rng, count=300):
    """On a flat and on a fading channel, at a level where many words are lost."""
    messages = random_messages(code, count, rng)
    words = code.encode(messages)
    hiss = noise(words.shape, rng, code.length / code.bits / 10 ** (ebn0_db / 10))
    for channel in 1, noise(words.shape, rng):
        received = channel * words + hiss
        best = brute_force_decode(code, received, channel)
        assert (best != messages).any(axis=1).mean() > 0.02
        # Rounding may settle a near tie either way.
        assert (code.decode(received, channel) != best).any(axis=1).sum() <= 1
