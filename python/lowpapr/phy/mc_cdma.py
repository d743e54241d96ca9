"""Multicarrier CDMA: users' bits to OFDM symbols, and back."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from ..codes.base import Bits, Code, Weights, Words
from ..codes.reed_muller import ReedMuller
from ..codes.spreading import bpsk, equalise, golay_signs, wh_spread
from ..errors import InputError, check_choice, check_integer

SYSTEMS = ("reed-muller", "walsh-hadamard", "golay")
MAX_FFT_LEN = 8192


class UncodedSpreading(Code):
    """User k's bit on spreading sequence k, for the first `users` of 2**m sequences.

    This is the ordinary system, with its ordinary receiver: a linear equaliser, then despreading.
    """

    family = "uncoded-spreading"

    def __init__(self, m: int, users: int, golay: bool) -> None:
        m = check_integer("m", m, 2, 10)
        users = check_integer(f"users (for m = {m})", users, 1, 2**m)
        self.parameters = {"m": m, "users": users, "golay": golay}
        self.length, self.size, self.radices = 2**m, 2**users, (2,) * m
        # The powers of all the sequences add up to `length`, and a Golay one never passes 2.
        self.pmepr_bound = float(min(2 * users, self.length) if golay else self.length)
        self._signs = golay_signs(m) if golay else np.ones(self.length, np.float32)

    def _encode(self, bits: Bits) -> Words:
        loads = np.zeros((len(bits), self.length), np.float32)
        loads[:, : self.bits] = bpsk(bits) * (self.length / self.bits) ** 0.5
        return (wh_spread(loads) * self._signs).astype(np.complex64)

    def _decode(self, matched: Words, weights: Weights) -> Bits:
        loads = wh_spread(equalise(matched, weights) * self._signs)
        return (loads[:, : self.bits] < 0).astype(np.uint8)


class McCdma:
    """The system of Yu, "Reed-Muller Codes for Peak Power Control in Multicarrier CDMA".

    In each of N spreading processes one bit of every user becomes a word of L = 2**m chips. Chip l
    of process n goes to subcarrier N·l + n, counted from the lowest. Samples have mean power 1.

    Args:
        users: The active users, w.
        m: The spreading factor is 2**m; 2 to 10.
        r: The degree of the code B_r. Uncoded systems ignore it.
        processes: N, the bits of each user in a symbol.
        system: ``reed-muller``, or uncoded with ``walsh-hadamard`` or ``golay`` spreading.
        fft_len: By default twice the N·L subcarriers, which are centred on DC.
        cp_len: Samples of cyclic prefix.

    Attributes:
        code: What one spreading process does.
        pmepr_bound: The bound of a symbol with this many users, as a ratio.

    >>> [McCdma(users, m=5, r=3, processes=4).pmepr_bound for users in (6, 10, 16)]
    [4.0, 8.0, 16.0]
    """

    def __init__(
        self,
        users: int,
        m: int = 5,
        r: int = 3,
        processes: int = 4,
        system: str = "reed-muller",
        fft_len: int | None = None,
        cp_len: int = 0,
    ) -> None:
        self.users = check_integer("users", users, 1)
        self.code: Code
        if check_choice("system", system, SYSTEMS) == "reed-muller":
            self.code = ReedMuller(m, r, users)
        else:
            self.code = UncodedSpreading(m, users, golay=system == "golay")
        most = MAX_FFT_LEN // 2 // self.code.length
        self.processes = check_integer(f"processes (for m = {m})", processes, 1, most)
        self.pmepr_bound = self.processes * self.code.pmepr_bound
        self.carriers = self.processes * self.code.length
        if fft_len is None:
            fft_len = 2 * self.carriers
        self.fft_len = check_integer("fft_len", fft_len, self.carriers, MAX_FFT_LEN)
        self.cp_len = check_integer("cp_len", cp_len, 0, self.fft_len)
        self.symbol_len = self.fft_len + self.cp_len
        self._bins = np.arange(self.carriers) - self.carriers // 2

    def spread(self, bits: ArrayLike) -> Words:
        """Map each user's bits ``(users, symbols·N)`` to chips ``(symbols, subcarriers)``."""
        array = np.asarray(bits)
        if array.ndim != 2 or len(array) != self.users or array.shape[1] % self.processes:
            raise InputError(
                f"bits must be {self.users} rows, one a user, of {self.processes} bits a symbol, "
                f"not of shape {array.shape}"
            )
        words = self.code.encode(array.T).reshape(-1, self.processes, self.code.length)
        return words.swapaxes(1, 2).reshape(-1, self.carriers)

    def despread(self, chips: ArrayLike, channel: ArrayLike = 1) -> Bits:
        """The inverse of `spread`. `channel` is the complex gain of each subcarrier."""
        array = np.asarray(chips)
        if array.shape[-1:] != (self.carriers,):
            raise InputError(f"a symbol has {self.carriers} subcarriers, not shape {array.shape}")
        words, gains = (
            values.reshape(-1, self.code.length, self.processes).swapaxes(1, 2)
            for values in (array, np.broadcast_to(channel, array.shape))
        )
        return self.code.decode(words, gains).reshape(-1, self.users).T

    def transmit(self, bits: ArrayLike) -> NDArray[np.complex64]:
        """Map each user's bits ``(users, symbols·N)`` to samples ``(symbols·symbol_len,)``."""
        chips = self.spread(bits)
        spectra = np.zeros((len(chips), self.fft_len), np.complex64)
        spectra[:, self._bins] = chips * self.carriers**-0.5
        bodies = scipy.fft.ifft(spectra, norm="forward", overwrite_x=True)
        return np.hstack([bodies[:, self.fft_len - self.cp_len :], bodies]).ravel()

    def receive(self, samples: ArrayLike, channel: ArrayLike = 1) -> Bits:
        """The inverse of `transmit`, for whole symbols. `channel` is as for `despread`."""
        array = np.asarray(samples, np.complex64)
        if array.size % self.symbol_len:
            raise InputError(f"{array.size} samples are not whole symbols of {self.symbol_len}")
        bodies = array.reshape(-1, self.symbol_len)[:, self.cp_len :]
        chips = scipy.fft.fft(bodies, norm="forward")[:, self._bins]
        return self.despread(chips * self.carriers**0.5, channel)

    def channel_of(self, taps: ArrayLike) -> Words:
        """The gain of each subcarrier behind an impulse response that fits in the prefix."""
        response = np.atleast_1d(taps)
        if response.dtype.kind not in "iufc" or response.ndim != 1:
            raise InputError(f"taps must be a list of numbers, not {taps!r}")
        if not (np.isfinite(response).all() and response.any()):
            raise InputError("taps must be finite, and not all zero")
        if len(response) > self.cp_len + 1:
            raise InputError(f"{len(response)} taps need a cp_len of {len(response) - 1} or more")
        turns = np.outer(self._bins, np.arange(len(response))) / self.fft_len
        return (np.exp(-2j * np.pi * turns) @ response).astype(np.complex64)
