"""The SNR that a code needs, estimated with its own decoder."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..codes.base import Code

WORD_ERROR_RATE = 0.01
_STEP_DB = 0.25
_PILOT_WORDS = 8


def needed_snr_db(code: Code) -> float:
    """The SNR a carrier at which 1% of words are wrong, in white noise with ideal synchronisation.

    Each random word keeps its own noise, which is only scaled. A word that a maximum-likelihood
    decoder gets right stays right in weaker noise, so after a coarse search on a few words the SNR
    rises in steps and only the words still wrong are decoded again.
    It takes 1,000 words of up to 64 chips, for about ±0.3 dB, and down to 100 long ones.
    """
    words = min(max(2**16 // len(code.support), 100), 1000)
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (words, code.bits), np.uint8)
    sent = code.encode(bits)
    noise = rng.standard_normal((words, 2 * code.length), np.float32).view(np.complex64)

    def wrong(rows: NDArray[np.intp], snr_db: float) -> NDArray[np.intp]:
        received = sent[rows] + noise[rows] * np.float32(math.sqrt(0.5) * 10 ** (-snr_db / 20))
        return rows[(code.decode(received) != bits[rows]).any(axis=1)]

    # No code works below the SNR at which the channel's capacity equals its rate.
    snr_db = math.floor(10 * math.log10(2 ** (code.bits / len(code.support)) - 1))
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


def packet_snr_db(code: Code, fec: Fraction | None) -> float:
    """Roughly the SNR a subcarrier that packets need: the Shannon limit plus a gap."""
    bits = code.bits / len(code.support) * float(fec or 1)
    return 10 * math.log10(2**bits - 1) + (2 if fec else 7)
