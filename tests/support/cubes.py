"""Random placements of a word's chips, and the peak power that results."""

import hashlib

import numpy as np


def random_cube(radices, rng):
    """Distinct carriers from 0 up, with free offsets on each level and the levels in any order."""
    offsets, reach = {}, 0
    for level in rng.permutation(len(radices)):
        steps = reach + rng.integers(1, 5, radices[level] - 1)
        offsets[level] = rng.permutation(np.append(0, steps.cumsum()))
        reach += steps.sum()
    carriers = np.zeros(1, int)
    for level in range(len(radices)):
        carriers = (offsets[level][:, None] + carriers).ravel()
    return carriers


def on_carriers(chips, carriers):
    placed = np.zeros((len(chips), max(carriers) + 1), np.complex64)
    placed[:, carriers] = chips
    return placed


def peak_power(words, oversample=16):
    size = oversample << (words.shape[1] - 1).bit_length()
    return (abs(np.fft.fft(words, size)) ** 2).max()


def scattered(half, holes):
    """Subcarriers with about `holes` in 256 left out, the same on every machine."""
    draws = hashlib.shake_128(b"mask").digest(2 * half)
    return [k - half for k, draw in enumerate(draws) if draw >= holes]
