"""The numbers by which a version 2 header names a payload's code and outer code.

Common modes have a short name, which the header holds. Any other is spelt out in a description
that follows the header. The tables are part of the format: entries may only be added at their ends.
"""

import zlib
from fractions import Fraction
from typing import Any, NamedTuple

from ...codes.base import Code
from ...codes.registry import check_own_code, is_built_in, make_code
from ...errors import InputError
from ...spectrum.plan import PILOT_SPACINGS, Plan

# The kinds that a description follows. The second has its pilots' spacing in place of a rate.
_DESCRIBED, _DESCRIBED_WITH_PILOTS = 0, 28
# A code of the user's own, with 8 bits of a CRC of its mode in place of m and the rate. Only a
# receiver that was given that mode knows it.
_OWN_CODE = 31
# DFT-spread words as long as the band, with their pilots' spacing in place of m: each one's order.
_KINDS_WITH_PILOTS = {24: 2, 25: 4, 26: 16, 27: 64}

# Kind 1 is the first. With m = 0, a word is as long as the band.
_KINDS: list[dict[str, Any]] = [
    *({"family": "dft-spread", "order": order} for order in (2, 4, 16, 64)),
    *({"family": "uncoded", "order": order} for order in (2, 4, 16, 64)),
    *({"family": "golay", "order": order} for order in (2, 4, 8)),
    *({"family": "qam-golay", "order": order} for order in (16, 64, 256)),
    *({"family": "near-golay", "order": order} for order in (16, 64)),
    *({"family": "reed-muller", "r": r} for r in (2, 3)),
    {"family": "generalised-b2"},
    {"family": "spread-golay"},
    {"family": "rudin-shapiro", "radix": 4, "order": 4},
    {"family": "paterson", "order": 4},
    {"family": "sparse", "order": 4},
]
_RATES = [None, *map(Fraction, "1/4 1/3 2/5 1/2 3/5 2/3 7/10 3/4 4/5 5/6 6/7 7/8 8/9 9/10".split())]  # noqa: SIM905
# Each family with the parameters that a description's two numbers, of 9 and 14 bits, stand for.
_FAMILIES = {
    "dft-spread": ("order", "length"),
    "uncoded": ("order", "length"),
    "golay": ("order", None),
    "qam-golay": ("order", None),
    "near-golay": ("order", "kind"),
    "reed-muller": ("r", "users"),
    "generalised-b2": (None, None),
    "spread-golay": (None, None),
    "rudin-shapiro": ("order", "radix"),
    "paterson": ("order", None),
    "sparse": ("order", "restricted"),
}
_BOTH_KINDS = 3


class Mode(NamedTuple):
    """How a payload is coded: `words` codewords a symbol, under an outer code of rate `fec`.

    `pilots` is the number of payload symbols for each pilot, unless that is the family's usual.
    """

    code: Code
    words: int
    fec: Fraction | None
    pilots: int | None = None

    def __str__(self) -> str:
        words = f" x {self.words}" if self.words > 1 else ""
        pilots = f", pilots {self.pilots}" if self.pilots else ""
        return f"{self.code}{words}, fec {self.fec or 'none'}{pilots}"


class ShortName(NamedTuple):
    """A mode's fields in the header."""

    kind: int
    m: int
    rate: int


class Description(NamedTuple):
    """A mode spelt out. A parameter that a code does not have is 0, and so is no outer code."""

    family: int
    more_words: int
    numerator: int
    denominator: int
    first: int
    second: int


def mode_of(plan: Plan) -> Mode:
    return Mode(plan.code, plan.words_per_symbol, plan.fec, plan.pilots)


def name_mode(mode: Mode, band_size: int) -> tuple[ShortName, Description | None]:
    """A mode's fields in the header, and its description if it needs one."""
    code, fec = mode.code, mode.fec
    if not is_built_in(code):
        check_own_code(code)
        if fec and type(code)._demap is Code._demap:
            raise InputError(f"fec needs soft output: give {type(code).__name__} a _demap")
        return ShortName(_OWN_CODE, *divmod(zlib.crc32(str(mode).encode()) % 256, 16)), None
    if code.family not in _FAMILIES:
        raise InputError(f"no header can name {code.family}: the table in {__name__} lacks it")
    m = code.parameters.get("m", 0)
    spacing = PILOT_SPACINGS.index(mode.pilots) if mode.pilots else 0
    if mode.words == 1 and fec in _RATES:
        kinds = [(k, m) for k, given in enumerate(_KINDS, 1) if given["family"] == code.family]
        for kind, size in [(k, spacing) for k in _KINDS_WITH_PILOTS] if mode.pilots else kinds:
            name = ShortName(kind, size, _RATES.index(fec))
            if named_mode(name, band_size) == mode:
                return name, None
    numbers = [_number(code.parameters.get(key or "", 0)) for key in _FAMILIES[code.family]]
    rate = fec.as_integer_ratio() if fec else (0, 0)
    family = list(_FAMILIES).index(code.family)
    name = ShortName(_DESCRIBED_WITH_PILOTS if mode.pilots else _DESCRIBED, m, spacing)
    return name, Description(family, mode.words - 1, *rate, *numbers)


def named_mode(name: ShortName, band_size: int) -> Mode | None:
    """The mode of a short name; None if this release knows no such mode."""
    if name.rate >= len(_RATES):
        return None
    if name.kind in _KINDS_WITH_PILOTS and name.m < len(PILOT_SPACINGS):
        code = {"family": "dft-spread", "order": _KINDS_WITH_PILOTS[name.kind], "length": band_size}
        return _mode(code, 1, _RATES[name.rate], PILOT_SPACINGS[name.m])
    if not 1 <= name.kind <= len(_KINDS):
        return None
    size = {"m": name.m} if name.m else {"length": band_size}
    return _mode(_KINDS[name.kind - 1] | size, 1, _RATES[name.rate], None)


def described_mode(name: ShortName, description: Description) -> Mode | None:
    """The mode of a description; None if this release knows no such mode."""
    family, more_words, numerator, denominator, *numbers = description
    fec = Fraction(numerator, denominator) if denominator else None
    if family >= len(_FAMILIES) or (fec is not None and not 0.25 <= fec <= Fraction(9, 10)):
        return None
    with_pilots = name.kind == _DESCRIBED_WITH_PILOTS
    if with_pilots and name.rate >= len(PILOT_SPACINGS):
        return None
    family_name, keys = list(_FAMILIES.items())[family]
    parameters: dict[str, Any] = {"family": family_name} | ({"m": name.m} if name.m else {})
    for key, number in zip(keys, numbers, strict=True):
        if key == "restricted":
            parameters[key] = [k + 1 for k in range(number.bit_length()) if number >> k & 1]
        elif key and number:
            parameters[key] = "both" if (key, number) == ("kind", _BOTH_KINDS) else number
    return _mode(
        parameters, more_words + 1, fec, PILOT_SPACINGS[name.rate] if with_pilots else None
    )


def _number(value: Any) -> int:
    if isinstance(value, list):
        return sum(1 << variable - 1 for variable in value)
    return _BOTH_KINDS if value == "both" else value


def _mode(
    parameters: dict[str, Any], words: int, fec: Fraction | None, pilots: int | None
) -> Mode | None:
    try:
        return Mode(make_code(**parameters), words, fec, pilots)
    except InputError:
        return None
