"""Telling whether the step blocks of one chain use the same code."""

import zlib
from typing import Any

import numpy as np
import pmt

from ..codes.base import Code
from ..errors import InputError
from .messages import CODE

_TRIAL_WORDS = 8


def code_name(code: Code) -> str:
    """The code's name, ending in a checksum of some codewords that ignores how it was spelt."""
    bits = np.random.default_rng(0).integers(0, 2, (_TRIAL_WORDS, code.bits), np.uint8)
    chips = np.rint(code.encode(bits).astype(np.complex64).view(np.float32) * 1000)
    return f"{code!r}#{zlib.crc32(chips.astype(np.int32).tobytes()):08x}"


def mismatch(ours: str, profiles: str) -> str | None:
    """What is wrong if two results of `code_name` are not the same code."""
    (name, _, check), (wanted, _, wanted_check) = ours.rpartition("#"), profiles.rpartition("#")
    if check == wanted_check:
        return None
    return (
        f"the code {name} differs from the profile's {wanted}: "
        "the chain's blocks must share one profile and code"
    )


class CodeCheck:
    """Refuses the ``header`` tag of a frame that was made for another code."""

    def __init__(self, code: Code) -> None:
        self._name = code_name(code)

    def __call__(self, header: Any) -> None:
        theirs = pmt.dict_ref(header, CODE, pmt.PMT_NIL) if pmt.is_dict(header) else pmt.PMT_NIL
        if pmt.is_symbol(theirs) and (fault := mismatch(self._name, pmt.symbol_to_string(theirs))):
            raise InputError(fault)
