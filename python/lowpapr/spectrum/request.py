"""What a profile asks for, and the codes that would serve it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from ..codes.base import Code
from ..codes.registry import make_code, sized_by_m
from ..errors import InputError
from .cube import Cube
from .cube_enumeration import Shape
from .mask import Mask
from .plan import MAX_WORDS, check_chips

# In version 2 these fill the band unless a size is given, and have the limiter unless told not to.
BAND_FAMILIES = ("dft-spread", "uncoded")
# The parameters of a code that the planner chooses if they are left out.
SIZE_KEYS = ("m", "restricted", "length")

_LARGEST_M = 14
# "3 dB" is meant to admit a ratio of 2, and "6 dB" one of 4.
_PMEPR_TOLERANCE_DB = 0.05

# What `code: auto` chooses from, with every m. Stored profiles depend on this list. PSK stops at
# 8 points. Other families are left out, since one of these has more bits at no higher bound.
_AUTO_KINDS: list[dict[str, Any]] = [
    *({"family": "golay", "order": order} for order in (2, 4, 8)),
    *({"family": "qam-golay", "order": order} for order in (16, 64, 256)),
    {"family": "near-golay", "order": 16},
    *({"family": "near-golay", "order": 64, "kind": kind} for kind in (2, "both")),
    *({"family": "paterson", "order": order} for order in (4, 8)),
    *({"family": "rudin-shapiro", "radix": n, "order": q} for n, q in ((3, 6), (4, 4), (4, 8))),
    *({"family": "reed-muller", "r": r} for r in (1, 2, 3, 4, 5)),
    *({"family": "uncoded", "order": order} for order in (4, 16)),
]


@dataclass(frozen=True)
class Option:
    """`words` codewords a symbol of one code, each on a cube of one shape.

    Attributes:
        kind: Options with the same number differ only in size.
    """

    kind: int
    code: Code
    words: int
    shape: Shape


@dataclass(frozen=True)
class Request:
    """A profile before planning.

    Attributes:
        code: `make_code`'s arguments as pairs, or None to choose the family too. The planner
            chooses ``m``, and a sparse set's ``restricted``, where they are left out.
        words: Codewords a symbol, or None to choose.
        placement: The cubes, if the profile names them.
        peak: The limiter's PAPR in dB, ``auto``, or None for no limiter.
        longest_taper: In version 2, the planner may lengthen `taper` up to this.
        fixed_prefix: In version 2, `cp_len` does not grow with the taper.
        pilots: In version 2, payload symbols for each pilot, or None for the usual number.
    """

    sample_rate_hz: float
    fft_len: int
    cp_len: int
    taper: int
    mask: Mask
    code: tuple[tuple[str, Any], ...] | None
    words: int | None
    max_pmepr_db: float = math.inf
    placement: tuple[Cube, ...] | None = None
    version: int = 1
    fec: Fraction | None = None
    peak: float | Literal["auto"] | None = None
    longest_taper: int = 0
    fixed_prefix: bool = False
    pilots: int | None = None

    @property
    def family(self) -> Any:
        """None with ``code: auto``."""
        return dict(self.code or ()).get("family")

    def within_max_pmepr(self, pmepr_bound: float) -> bool:
        return 10 * math.log10(pmepr_bound) <= self.max_pmepr_db + _PMEPR_TOLERANCE_DB

    def admits(self, code_bound: float) -> bool:
        """Whether codewords of this bound will do. Behind a limiter, a named code's always does."""
        return bool(self.code and self.peak is not None) or self.within_max_pmepr(code_bound)

    def codes(self) -> list[tuple[int, Code]]:
        """Every code that the profile allows and the link takes, each with its kind's number."""
        kinds = _AUTO_KINDS if self.code is None else [dict(self.code)]
        return [(kind, code) for kind, given in enumerate(kinds) for code in self._sizes(given)]

    def options(self, carriers: int) -> list[Option]:
        """All that needs at most so many subcarriers, best first."""
        options = [
            Option(kind, code, words, shape)
            for kind, code in self.codes()
            for words in ([self.words] if self.words else range(1, MAX_WORDS + 1))
            if words * math.prod(code.radices) <= carriers and self.admits(words * code.pmepr_bound)
            for shape in self._shapes(code)
        ]
        return sorted(options, key=_rank)

    def _sizes(self, given: dict[str, Any]) -> list[Code]:
        codes, errors = [], []
        for parameters in self._choices(given):
            try:
                codes.append(_link_code(parameters))
            except InputError as error:
                errors.append(str(error))
        if not codes:
            raise InputError(f"code: {max(errors, key=errors.count)}")
        return codes

    def _choices(self, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
        if "length" in given and "m" in given:
            raise InputError("code: give m or length, not both")
        if "length" in given or not sized_by_m(given["family"]):
            yield given
            return
        largest = min(max(self.fft_len.bit_length(), 6), _LARGEST_M)
        for m in [given["m"]] if "m" in given else range(largest, 0, -1):
            if _open_sparse(given) and type(m) is int and 3 <= m <= _LARGEST_M:
                for count in range(m - 1):
                    for restricted in itertools.combinations(range(1, m - 1), count):
                        yield given | {"m": m, "restricted": list(restricted)}
            else:
                yield given | {"m": m}

    def _shapes(self, code: Code) -> list[Shape]:
        """A sparse set keeps its own zeros where it can, and must if the planner chose them."""
        free = Shape(code.radices[0], len(code.radices))
        if code.family != "sparse":
            return [free]
        strides = tuple(int(code.support[2**level]) for level in range(free.m))
        own = Shape(2, free.m, strides)
        return [own] if _open_sparse(dict(self.code or ())) else [own, free]


def _link_code(parameters: dict[str, Any]) -> Code:
    """`make_code`, for a code that the link can carry."""
    code = make_code(**parameters)
    check_chips(code)
    return code


def _open_sparse(given: dict[str, Any]) -> bool:
    return given.get("family") == "sparse" and "restricted" not in given


def _rank(option: Option) -> tuple[float, ...]:
    """Most bits; then the lowest bound; then a sparse set's own zeros, and its widest zone."""
    code, strides = option.code, option.shape.strides
    zone = strides[-2] - sum(strides[:-2]) if strides else 0
    bound = round(option.words * code.pmepr_bound, 6)
    return -option.words * code.bits, bound, -zone, option.words, option.kind
