"""What every code family offers."""

import math
import numbers
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels.matched import match
from ..kernels.receiver import Decider, Demapper

Bits = NDArray[np.uint8]
Words = NDArray[np.complex64]
Weights = NDArray[np.float32]
Llrs = NDArray[np.float32]

# Beyond 50 dB, single precision no longer resolves the differences between log-likelihoods.
MAX_SNR = 1e5


class SoftWords(ABC):
    """What the channel says of n codewords, kept so that it can be weighed again with new priors.

    Priors and results are log P(1)/P(0) for each bit, ``(n, bits)``. None stands for zeros.
    """

    @abstractmethod
    def llrs(self, priors: Llrs | None = None) -> Llrs:
        """The extrinsic ratios: each bit's posterior, less its own prior."""


class Code(ABC):
    """A map from bits to complex words of bounded peak power, with a soft decoder.

    The non-zero chips of a word form a cube: the i-th of them has the digits of i in the mixed
    radix `radices`, least significant first, as its coordinates (x_0, x_1, ...). The bound holds
    whenever chip x sits on subcarrier ``origin + offset_0[x_0] + offset_1[x_1] + ...``.

    Attributes:
        family: The name that `make_code` knows.
        parameters: All arguments of `make_code` for this code, as plain YAML values.
        length: Chips in a word, zeros included.
        size: Distinct words in the family. The encoder uses ``2**bits`` of them.
        pmepr_bound: Peak power over the mean power of the words in use, as a ratio.
        radices: The sides of the cube.
        min_distance: Least squared Euclidean distance between two words, or None if unknown.
    """

    family: ClassVar[str]
    parameters: dict[str, Any]
    length: int
    size: int
    pmepr_bound: float
    radices: tuple[int, ...]
    min_distance: float | None = None
    # Whether a word is PSK or QAM points that each have bits of their own. Such a word tells a
    # receiver little of the channel, so its bursts have pilots and its decisions stay soft.
    _pointwise: ClassVar[bool] = False

    @property
    def bits(self) -> int:
        """Bits that one word carries."""
        return self.size.bit_length() - 1

    @property
    def support(self) -> NDArray[np.intp]:
        """Positions of the chips that can be non-zero, rising. Their mean power is 1."""
        return np.arange(self.length)

    def encode(self, bits: ArrayLike) -> Words:
        """Map bits ``(..., bits)`` to words ``(..., length)``."""
        array = np.asarray(bits)
        self._check_width("bits", array, self.bits)
        if array.dtype == np.uint8:
            binary = array.max(initial=0) <= 1
        else:
            binary = np.isin(array, (0, 1)).all()
        if not binary:
            raise InputError("bits must be 0 or 1, one to an item; unpack bytes first")
        rows = np.ascontiguousarray(array, np.uint8).reshape(-1, self.bits)
        return self._encode(rows).reshape(*array.shape[:-1], self.length)

    def decode(self, received: ArrayLike, channel: ArrayLike | None = None) -> Bits:
        """Find the likeliest bits ``(..., bits)`` for received chips ``(..., length)``.

        `channel` is the complex gain of each chip, and broadcasts against `received`. A chip that
        is not finite counts as erased.
        """
        chips = np.asarray(received, np.complex64)
        return self._decode(*self._match(chips, channel)).reshape(*chips.shape[:-1], self.bits)

    def decode_soft(
        self,
        received: ArrayLike,
        noise_power: float,
        channel: ArrayLike | None = None,
        priors: ArrayLike | None = None,
    ) -> Llrs:
        """Find each bit's a posteriori log-likelihood ratio, log P(1)/P(0), as ``(..., bits)``.

        Args:
            received: Chips ``(..., length)``, as for `decode`.
            noise_power: The variance of the complex noise on each received chip.
            channel: The complex gain of each chip, as for `decode`.
            priors: What is already known of each bit, as ratios that broadcast against the result.
        """
        chips = np.asarray(received, np.complex64)
        heard = _over_noise(*self._match(chips, channel), check_noise_power(noise_power))
        shape = (*chips.shape[:-1], self.bits)
        known = None if priors is None else _check_priors(priors, shape).reshape(-1, self.bits)
        llrs = self._demap(*heard).llrs(known)
        return (llrs if known is None else llrs + known).reshape(shape)

    @abstractmethod
    def _encode(self, bits: Bits) -> Words:
        """Map contiguous ``(n, bits)`` to ``(n, length)``; n may be 0."""

    @abstractmethod
    def _decode(self, matched: Words, weights: Weights) -> Bits:
        """Find the words w in use that maximise Σ 2·Re(conj(w)·matched) − weights·|w|².

        `matched` is conj(h)·y and `weights` is |h|², both finite, contiguous and ``(n, length)``.
        """

    def _demap(self, matched: Words, weights: Weights) -> SoftWords:
        """Prepare soft decisions from the arguments of `_decode`, divided by the noise power."""
        raise InputError(f"{self} has no soft output")

    def _points(self, matched: Words, weights: Weights) -> Words:
        """The equalised points of a constellation diagram, for the arguments of `_demap`."""
        return matched / np.maximum(weights, np.float32(1e-20))

    def _compiled_decider(self, words: int, soft: bool) -> Decider | None:
        """`_decode` and `_encode` for symbols of so many words, if the receiver has them in C++."""
        return None

    def _compiled_demapper(self, words: int) -> Demapper | None:
        """The same for `_demap`."""
        return None

    def _match(self, chips: Words, channel: ArrayLike | None) -> tuple[Words, Weights]:
        self._check_width("chips", chips, self.length)
        gains = np.asarray(1 if channel is None else channel, np.complex64)
        repeated = gains.shape[1:] if gains.shape[:1] == (1,) else gains.shape
        if not repeated:
            gains = np.full(self.length, gains)
        elif repeated != chips.shape[-len(repeated) :]:
            try:
                gains = np.broadcast_to(gains, chips.shape)
            except ValueError:
                raise InputError(
                    f"a channel of shape {gains.shape} does not fit chips of shape {chips.shape}"
                ) from None
        return match(chips.reshape(-1, self.length), gains)

    def _check_width(self, what: str, array: NDArray[Any], width: int) -> None:
        if array.shape[-1:] != (width,):
            raise InputError(f"{self} takes {width} {what} a codeword, not shape {array.shape}")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Code)
            and type(self) is type(other)
            and self.parameters == other.parameters
        )

    def __hash__(self) -> int:
        return hash((self.family, self.length, self.bits))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{self.family}({arguments})"


def check_noise_power(noise_power: object) -> float:
    """Return `noise_power` as a float, if it is positive and finite."""
    if not isinstance(noise_power, numbers.Real) or not 0 < float(noise_power) < math.inf:
        raise InputError(f"noise_power must be a positive number, not {noise_power!r}")
    return float(noise_power)


def _check_priors(priors: ArrayLike, shape: tuple[int, ...]) -> Llrs:
    ratios = np.asarray(priors, np.float32)
    if np.isnan(ratios).any():
        raise InputError("priors must be log-likelihood ratios, with 0 for unknown, not NaN")
    try:
        return np.broadcast_to(ratios, shape)
    except ValueError:
        raise InputError(
            f"priors of shape {ratios.shape} do not fit bits of shape {shape}"
        ) from None


def _over_noise(matched: Words, weights: Weights, noise_power: float) -> tuple[Words, Weights]:
    """Divide by the noise power, or by more where a word's SNR would pass `MAX_SNR`."""
    powers = np.maximum(weights.max(axis=1, keepdims=True).astype(float) / MAX_SNR, noise_power)
    powers = np.maximum(powers, 1e-200)
    # Chips far above their gain are limited, so that sums of their squares cannot overflow.
    parts = (matched.view(np.float32) / powers).clip(-1e15, 1e15)
    return parts.astype(np.float32).view(np.complex64), (weights / powers).astype(np.float32)
