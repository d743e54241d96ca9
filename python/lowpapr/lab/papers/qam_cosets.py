"""Whole QAM families, from one word for each path and offset."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...codes.base import Words
from ...codes.boolean import psk, variables
from ...measure.pmepr import pmepr


def on_grid(words: ArrayLike, order: int) -> Words:
    """Words of mean power 1, scaled to the odd integers in which the papers print them."""
    return np.round(np.multiply(words, np.sqrt((order - 1) / 1.5))).astype(np.complex64)


def count_distinct(words: Words, order: int) -> int:
    """How many words there are once every linear term and constant is added to each of these."""
    m = words.shape[-1].bit_length() - 1
    grid = on_grid(words, order)
    # One member of each coset has chip 0 and the chips 2^k in the first quadrant.
    quadrants = (np.angle(grid) // (np.pi / 2)).astype(int)
    constant = quadrants[:, :1]
    linear = quadrants[:, 2 ** np.arange(m)] - constant
    members = (grid * psk(-constant - linear @ variables(m), 4)).view(np.float32).astype(np.int8)
    return len({member.tobytes() for member in members}) * 4 ** (m + 1)


def peaks(words: Words) -> NDArray[np.float64]:
    """Peak over the constellation's mean power, for each word with each choice of linear terms."""
    m = words.shape[-1].bit_length() - 1
    linear = psk(np.indices((4,) * m).reshape(m, -1).T @ variables(m), 4)
    return np.array([pmepr(word * linear, 16) * np.mean(abs(word) ** 2) for word in words], float)
