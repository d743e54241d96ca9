"""The SNR that a code needs with an ideal receiver, estimated with its own decoder.

``peak: auto`` follows from it, so stored profiles depend on every number that it gives.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Code, Words

WORD_ERROR_RATE = 0.01
_STEP_DB = 0.25
_PILOT_WORDS = 8
# A Gaussian variable lies so many deviations below its mean 1% of the time.
_DEVIATIONS = 2.326
# How far the outer code is from the normal approximation: 0.3 to 0.5 dB on BPSK, at the rates and
# sizes of docs/outer-code.md.
_OUTER_CODE_GAP_DB = 0.4


@functools.lru_cache(maxsize=64)
def codeword_snr_db(code: Code) -> float:
    """The SNR per subcarrier at which 1% of codewords are wrong, with an ideal receiver.

    Each random word keeps its own noise, which is only scaled. A word that a maximum-likelihood
    decoder gets right stays right in weaker noise, so after a coarse search on a few words the SNR
    rises in steps and only the words still wrong are decoded again.
    It takes 1,000 words of up to 64 chips, for about ±0.3 dB, and down to 100 long ones.
    """
    trial = _Trial(code, min(max(2**16 // len(code.support), 100), 1000))
    words = len(trial.bits)

    def wrong(rows: NDArray[np.intp], snr_db: float) -> NDArray[np.intp]:
        return rows[(code.decode(trial.received(snr_db, rows)) != trial.bits[rows]).any(axis=1)]

    snr_db = _shannon_floor_db(code, 1)
    rows = np.arange(_PILOT_WORDS)
    while len(rows := wrong(rows, snr_db + 1)) > 1:
        snr_db += 1
    snr_db += 1
    allowed = int(WORD_ERROR_RATE * words)
    while len(rows := wrong(np.arange(words), snr_db)) <= allowed:
        snr_db -= 1
    level_db = float(snr_db)
    while len(rows) > allowed:
        level_db += _STEP_DB
        rows = wrong(rows, level_db)
    return level_db - _STEP_DB / 2


def packet_snr_db(code: Code, fec: float | None, bits: int) -> float:
    """The SNR per subcarrier at which 1% of packets of `bits` are lost, with an ideal receiver.

    Under the outer code, a packet is taken to be lost when the bit-wise mutual information of its
    codewords, a sum that is nearly Gaussian, falls short of its bits. Without it, one wrong
    codeword loses the packet, and errors fall off as exp(−min_distance·SNR/4).
    """
    words = max(bits / (code.bits * (fec or 1)), 1)
    if fec is None:
        snr = 10 ** (codeword_snr_db(code) / 10)
        # Where the distance is unknown, the exponent at 1% is taken to be 8, as it is for Golay.
        distance = code.min_distance or 32 / snr
        return 10 * math.log10(snr + 4 * math.log(words) / distance)

    def spare(snr_db: int) -> float:
        mean, deviation = _information(code, snr_db)
        return mean - _DEVIATIONS * deviation / math.sqrt(words) - fec

    snr_db = _shannon_floor_db(code, fec)
    while spare(snr_db) > 0:
        snr_db -= 1
    while spare(snr_db + 1) <= 0:
        snr_db += 1
    return snr_db + spare(snr_db) / (spare(snr_db) - spare(snr_db + 1)) + _OUTER_CODE_GAP_DB


@functools.lru_cache(maxsize=1024)
def _information(code: Code, snr_db: int) -> tuple[float, float]:
    """The information in a bit's soft decision: its mean, and its deviation over codewords."""
    trial = _Trial(code, min(max(2**15 // len(code.support), 32), 2048))
    llrs = code.decode_soft(trial.received(snr_db), 10 ** (-snr_db / 10))
    lost = np.logaddexp(0, np.where(trial.bits, -llrs, llrs)).mean(axis=1) / math.log(2)
    return 1 - float(lost.mean()), float(lost.std())


def _shannon_floor_db(code: Code, rate: float) -> int:
    """No code works below the SNR at which the channel's capacity equals its rate."""
    return math.floor(10 * math.log10(2 ** (rate * code.bits / len(code.support)) - 1))


class _Trial:
    """Fixed random codewords, each with white noise of its own that is only scaled."""

    def __init__(self, code: Code, words: int) -> None:
        rng = np.random.default_rng(0)
        self.bits = rng.integers(0, 2, (words, code.bits), np.uint8)
        self._sent = code.encode(self.bits)
        self._noise = rng.standard_normal((words, 2 * code.length), np.float32).view(np.complex64)

    def received(self, snr_db: float, rows: NDArray[np.intp] | slice = np.s_[:]) -> Words:
        scale = np.float32(math.sqrt(0.5) * 10 ** (-snr_db / 20))
        return self._sent[rows] + self._noise[rows] * scale
