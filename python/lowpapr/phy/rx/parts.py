"""How a burst reader decides the symbols of a code, which then serve it as pilots."""

import functools

import numpy as np

from ...codes.base import Bits, Code, Weights, Words
from ...codes.golay import Golay
from ...codes.qam import QamCode
from ...kernels.burst_reader import BurstPart, Decider, golay_decider, qam_decider
from ..subcarriers import SubcarrierMap
from ..symbol_code import SymbolCode
from .model import ReaderModel

# A decoder that is called through Python takes up to so many symbols at once.
_LONGEST_RUN = 64
# Symbols without a signal after which a burst is given up. An outer code can bridge more.
_PATIENCE, _PATIENCE_WITH_FEC = 16, 96


def hard_part(model: ReaderModel, code: SymbolCode, gain: float = 1.0) -> BurstPart:
    """Symbols on the whole band at a known amplitude, whose hard decisions are final."""
    places = np.arange(code.chips)
    steady = _has_steady_energy(code.code)
    return BurstPart(
        model.kernel, places, _hard_decider(code), gain, False, steady, _noise_fit(code), _PATIENCE
    )


def soft_part(model: ReaderModel, code: SymbolCode, subcarriers: SubcarrierMap) -> BurstPart:
    """Symbols on some of a rising band, with about the preamble's power, to be decoded later."""
    band, word = model.preamble.band, code.code
    if isinstance(word, QamCode):
        # Soft decisions fit any noise, so only the pilots show a loss.
        decider, least_explained = _qam_decider(code, soft=True), 0.0
    else:
        decider, least_explained = _hard_decider(code), _noise_fit(code)
    return BurstPart(
        model.kernel,
        np.searchsorted(band.carriers, subcarriers.carriers),
        decider,
        (len(band) / code.chips) ** 0.5,
        True,
        _has_steady_energy(word),
        least_explained,
        _PATIENCE_WITH_FEC,
    )


def _hard_decider(code: SymbolCode) -> Decider:
    word = code.code
    if isinstance(word, QamCode):
        return _qam_decider(code, soft=False)
    if type(word) is Golay:
        return golay_decider(
            word.parameters["m"], word.parameters["order"], word._width, code.words
        )

    def decide(matched: Words, weights: Weights) -> tuple[Words, Bits]:
        bits = code.decide(matched, weights)
        return code.encode(bits), bits

    return Decider(decide, code.chips, code.bits, _LONGEST_RUN, _phase_tolerance(word))


def _qam_decider(code: SymbolCode, soft: bool) -> Decider:
    word = code.code
    spread = word.family == "dft-spread"
    return qam_decider(word.parameters["order"], word.length, spread, code.words, soft)


def _noise_fit(code: SymbolCode) -> float:
    """The most of the energy of noise that a codeword can explain: the rate-distortion bound."""
    return 1 - 2 ** (-code.bits / code.chips)


@functools.lru_cache(maxsize=32)
def _some_words(code: Code) -> tuple[Bits, Words]:
    bits = np.random.default_rng(0).integers(0, 2, (16, code.bits), np.uint8)
    return bits, code.encode(bits)


def _has_steady_energy(code: Code) -> bool:
    """Whether a word's energy varies no more than that of Gaussian chips would."""
    if isinstance(code, QamCode):
        return True
    energies = (np.abs(_some_words(code)[1]) ** 2).sum(axis=1)
    return energies.std() < 1e-3 * energies.mean()


@functools.lru_cache(maxsize=32)
def _phase_tolerance(code: Code) -> float:
    """The phase error that costs a code little: under half of one that it survives in no noise."""
    bits, words = (rows[:8] for rows in _some_words(code))
    radians = 0.7
    while radians > 0.02 and not np.array_equal(code.decode(words * np.exp(1j * radians)), bits):
        radians *= 0.7
    return 0.45 * radians
