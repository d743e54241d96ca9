"""Soft outputs from a list of the likeliest codewords. docs/codes/soft-output.md has the method."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx, ndtri

from ..kernels.word_list import weigh
from .base import Bits, Code, Llrs, SoftWords, Weights, Words

Limbs = NDArray[np.uint32]
Metrics = NDArray[np.float32]

# Words that are e**DEPTH times less likely than the best are not listed. For QPSK Golay words
# near their limit, depths of 10 and 14 lost as many packets.
DEPTH = 12.0
# The searches of codes of more than `SEARCHED_BITS` bits miss some words that belong in the list.
# Those weigh about `MISSED` times the listed rivals of the best word: that share predicted best how
# often the word sent was missing, for Golay, QAM-Golay and Paterson words of 64 chips.
SEARCHED_BITS, MISSED = 16, 0.07
# Rows are taken in batches of about this many bits or chips, which bounds the memory in use.
BATCH_ITEMS = 1 << 20


class WordList(NamedTuple):
    """The likeliest words for n rows of chips.

    Attributes:
        messages: Each as a number, in 32-bit limbs from the lowest, ``(n, places, limbs)``.
        metrics: Log-likelihoods less the best of the row, ``(n, places)``. Empty places come last
            and have minus infinity.
    """

    messages: Limbs
    metrics: Metrics

    @classmethod
    def of_bits(cls, bits: Bits, metrics: Metrics) -> "WordList":
        """Make one from the bits ``(listed words, bits)`` of the places that are not empty."""
        listed = pack(bits)
        messages = np.zeros((*metrics.shape, listed.shape[-1]), np.uint32)
        messages[metrics > -np.inf] = listed
        return cls(messages, metrics)


class ListCode(Code):
    """A code whose decoder can list its likeliest words."""

    # Places in a list: a multiple of 8.
    _places = 64

    @abstractmethod
    def _list(self, matched: Words, weights: Weights) -> WordList:
        """List up to `_places` words within `DEPTH` of the best, for the arguments of `_demap`."""

    def _demap(self, matched: Words, weights: Weights) -> SoftWords:
        count, limbs = len(matched), -(-self.bits // 32)
        messages = np.empty((count, limbs, self._places), np.uint32)
        metrics, rest = np.empty((count, self._places), np.float32), np.empty(count, np.float32)
        for rows in batches(count, self._places * self.bits):
            found = self._list(matched[rows], weights[rows])
            messages[rows] = found.messages[..., :limbs].transpose(0, 2, 1)
            metrics[rows] = found.metrics
            rest[rows] = _rest(self, matched[rows], found.metrics)
        # Of a word that was not heard at all, a list would favour whichever messages came first.
        unheard = ~weights.any(axis=1)
        metrics[unheard], rest[unheard] = -np.inf, 0
        return _SoftLists(self.bits, messages, metrics, rest)


def pack(bits: Bits) -> Limbs:
    """Messages ``(..., bits)`` as `WordList` holds them."""
    padded = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 32) * 32), np.uint8)
    padded[..., : bits.shape[-1]] = bits[..., ::-1]
    return np.packbits(padded, axis=-1, bitorder="little").view("<u4")


def unpack(messages: Limbs, bits: int) -> Bits:
    """The inverse of `pack`."""
    octets = np.ascontiguousarray(messages, "<u4").view(np.uint8)
    return np.ascontiguousarray(np.unpackbits(octets, -1, bits, "little")[..., ::-1])


def split_numbers(numbers: NDArray[np.uint64]) -> Limbs:
    """Messages ``(..., 1)`` of up to 64 bits as `WordList` holds them."""
    return np.ascontiguousarray(numbers, "<u8").view("<u4")


def batches(count: int, items_per_row: int) -> list[slice]:
    step = max(BATCH_ITEMS // items_per_row, 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _rest(code: Code, matched: Words, metrics: Metrics) -> NDArray[np.float64]:
    """The log of the summed likelihood of the words outside each list, over the number of words.

    The log-likelihood of a random word is about normal, with the variance s² = 2·Σ|matched|². The
    list holds the share q of all words, so its edge T is z = Q⁻¹(q) deviations above their mean.
    The integral of e^x up to that edge is e^(T − z²/2)·erfcx((s − z)/√2)/2.
    """
    parts = np.ascontiguousarray(matched[:, code.support], np.complex64).view(np.float32)
    deviation = np.sqrt(2 * np.einsum("ij,ij->i", parts, parts), dtype=float)
    listed = (metrics > -np.inf).sum(axis=1)
    edge = np.maximum(metrics.min(axis=1), -DEPTH)
    z = -ndtri(np.maximum(listed, 1) * 0.5 ** min(code.bits, 1000))
    with np.errstate(divide="ignore", over="ignore"):
        below = edge + np.minimum(np.log(erfcx((deviation - z) / 2**0.5) / 2) - z**2 / 2, 0)
        if code.bits <= SEARCHED_BITS:
            return below
        rivals = np.maximum(np.exp(metrics).sum(axis=1) - 1, 0)
        return np.logaddexp(below, np.log(MISSED * rivals) - code.bits * np.log(2))


class _SoftLists(SoftWords):
    def __init__(self, bits: int, messages: Limbs, metrics: Metrics, rest: Metrics) -> None:
        self._bits, self._messages, self._metrics, self._rest = bits, messages, metrics, rest

    def llrs(self, priors: Llrs | None = None) -> Llrs:
        return weigh(self._bits, self._messages, self._metrics, self._rest, priors)
