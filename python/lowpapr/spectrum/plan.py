"""A resolved profile: all that the two ends of a link must agree on."""

import copy
import itertools
import math
import numbers
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ..codes.base import Code
from ..errors import InputError, check_integer
from .band_rule import allowed_band
from .cube import Cube
from .cube_rule import first_cubes
from .mask import Mask, merge_ranges

LATEST_VERSION = 2
MAX_FFT_LEN = 8192
MIN_CHIPS, MAX_CHIPS = 4, 1024
MAX_WORDS = 64
MAX_PEAK_DB = 60
# Payload symbols for each pilot. A header names them by their place here, so add only at the end.
PILOT_SPACINGS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
LOWEST_FEC, HIGHEST_FEC, MAX_FEC_DENOMINATOR = Fraction(1, 4), Fraction(9, 10), 100


@dataclass(frozen=True)
class Plan:
    """A code, its subcarriers and the OFDM numerology. `load_plan` makes one from a profile.

    A plan made by hand or by `dataclasses.replace` is checked too, and raises `InputError` if its
    peak bound would not hold.

    Attributes:
        carriers: For each codeword of a symbol, the signed subcarrier of each non-zero chip.
        taper: Samples at the start of the prefix that overlap the previous symbol.
        mask: What the plan keeps to. Unless it names subcarriers, it allows those in use.
        version: Of the frame and the profile.
        fec: The outer code's rate, or None.
        peak_db: The burst PAPR that the peak limiter keeps to, or None.
        pilots: Payload symbols for each pilot, or None for what is usual in the code's family.
    """

    sample_rate_hz: float
    code: Code
    carriers: tuple[tuple[int, ...], ...]
    fft_len: int
    cp_len: int
    taper: int
    mask: Mask = field(default_factory=Mask)
    version: int = 1
    fec: Fraction | None = None
    peak_db: float | None = None
    pilots: int | None = None

    def __post_init__(self) -> None:
        self._check_numerology()
        self._check_mode()
        self._check_carriers()
        if self.version > 1:
            self._check_placement_rule()

    @property
    def words_per_symbol(self) -> int:
        return len(self.carriers)

    @property
    def bits_per_symbol(self) -> int:
        return self.words_per_symbol * self.code.bits

    @property
    def pmepr_bound(self) -> float:
        """What a whole symbol can reach, as a ratio: the code's bound or the limiter's peak."""
        bound = self.words_per_symbol * self.code.pmepr_bound
        return bound if self.peak_db is None else min(bound, 10 ** (self.peak_db / 10))

    @property
    def symbol_len(self) -> int:
        """Samples from one symbol to the next."""
        return self.fft_len + self.cp_len

    @property
    def spacing_hz(self) -> float:
        """The distance between neighbouring subcarriers."""
        return self.sample_rate_hz / self.fft_len

    @property
    def used_carriers(self) -> list[int]:
        """The subcarriers of all codewords, rising."""
        return sorted(k for word in self.carriers for k in word)

    @property
    def cubes(self) -> list[Cube]:
        return [Cube.of(word, self.code.radices) for word in self.carriers]

    def to_profile(self) -> dict[str, Any]:
        """The resolved profile, which `load_plan` turns back into this plan."""
        profile = {
            "version": self.version,
            "sample_rate": self.sample_rate_hz,
            "code": {"family": self.code.family, **copy.deepcopy(self.code.parameters)},
            "words_per_symbol": self.words_per_symbol,
            "ofdm": {"fft_len": self.fft_len, "cp_len": self.cp_len, "taper": self.taper},
            "mask": self.mask.to_profile(),
        }
        if self.version == 1:
            cubes = [{"origin": cube.origin, "strides": cube.strides} for cube in self.cubes]
            return profile | {"placement": cubes}
        profile["fec"] = str(self.fec or "none")
        profile["peak"] = "none" if self.peak_db is None else self.peak_db
        return profile | ({"pilots": self.pilots} if self.pilots else {})

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_numerology(self) -> None:
        self._set("version", check_integer("version", self.version, 1, LATEST_VERSION))
        if not (isinstance(self.sample_rate_hz, numbers.Real) and 0 < self.sample_rate_hz < 1e300):
            raise InputError(f"the sample rate must be above 0 Hz, not {self.sample_rate_hz!r}")
        longest = None if self.version == 1 else MAX_FFT_LEN
        self._set("fft_len", check_integer("fft_len", self.fft_len, 1, longest))
        self._set("cp_len", check_integer("cp_len (at most fft_len)", self.cp_len, 0, self.fft_len))
        self._set("taper", check_integer("taper (at most cp_len)", self.taper, 0, self.cp_len))

    def _check_mode(self) -> None:
        if not isinstance(self.code, Code):
            raise InputError(f"the code must come from make_code, not be {self.code!r:.80}")
        if self.version == 1:
            if self.fec is not None or self.peak_db is not None or "length" in self.code.parameters:
                raise InputError("fec, peak_db and a code with a length need version=2")
            if self.pilots is not None:
                raise InputError("pilots need version=2")
            return
        check_chips(self.code)
        if self.fec is not None:
            self._set("fec", check_fec(self.fec))
        if self.peak_db is not None:
            self._set("peak_db", check_peak_db(self.peak_db))
        if self.pilots is not None:
            spacing = check_pilots(self.pilots)
            self._set("pilots", None if spacing == _usual_pilots(self.code) else spacing)

    def _check_carriers(self) -> None:
        lowest, highest = -(self.fft_len // 2), (self.fft_len - 1) // 2
        try:
            words = tuple(
                tuple(check_integer("a subcarrier", k, lowest, highest) for k in word)
                for word in self.carriers
            )
        except TypeError:
            words = ()
        chips = math.prod(self.code.radices)
        if {len(word) for word in words} != {chips}:
            raise InputError(
                f"carriers must hold {chips} subcarriers for each codeword of {self.code}"
            )
        self._set("carriers", words)
        used = self.used_carriers
        for low, high in itertools.pairwise(used):
            if low == high:
                raise InputError(f"two chips share subcarrier {low}, which breaks the peak bound")
        for word in words:
            Cube.of(word, self.code.radices)
        if not isinstance(self.mask, Mask):
            raise InputError("the mask must be another plan's; give load_plan a profile instead")
        if not self.mask.carriers:
            self._set("mask", replace(self.mask, carriers=merge_ranges((k, k) for k in used)))

    def _check_placement_rule(self) -> None:
        """A version 2 receiver works the subcarriers out for itself, so no others will do."""
        band = allowed_band(self.mask, self.sample_rate_hz, self.fft_len, self.cp_len, self.taper)
        words = check_integer("words_per_symbol", self.words_per_symbol, 1, MAX_WORDS)
        if self.carriers != first_cubes(band, self.code, words).carriers:
            raise InputError(
                "in version 2 the subcarriers follow from the mask and the code, and these differ: "
                "let load_plan place them"
            )


def pilot_spacing(plan: Plan) -> int | None:
    """Payload symbols for each pilot in a version 2 plan; None if its bursts have no pilots."""
    return plan.pilots or _usual_pilots(plan.code)


def _usual_pilots(code: Code) -> int | None:
    """PSK or QAM points tell little of the channel at a low SNR. A codeword is its own pilot."""
    return 32 if code._pointwise else None


def check_chips(code: Code) -> None:
    """Raise unless the link can carry codewords of this size."""
    chips, sized = math.prod(code.radices), "length" in code.parameters
    most = MAX_FFT_LEN if sized else MAX_CHIPS
    if not MIN_CHIPS <= chips <= most:
        raise InputError(
            f"{code} has {chips} non-zero chips, and the link takes {MIN_CHIPS} to {most}: "
            f"change {'length' if sized else 'm'}"
        )


def check_fec(rate: object) -> Fraction:
    """The outer code's rate. A float counts as the decimal that it prints as.

    >>> check_fec(0.7)
    Fraction(7, 10)
    """
    if not (isinstance(rate, Fraction | float) and 0.25 <= rate <= 0.9):
        raise InputError(
            f"the outer code's rate must be from {LOWEST_FEC} to {HIGHEST_FEC}, not {rate!s:.80}"
        )
    exact = Fraction(rate)
    nearest = exact.limit_denominator(MAX_FEC_DENOMINATOR)
    if float(nearest) != float(exact):
        raise InputError(
            f"the outer code's rate must be a fraction with a denominator of at most "
            f"{MAX_FEC_DENOMINATOR}, not {rate}: the nearest is {nearest}"
        )
    return nearest


def check_pilots(spacing: object) -> int:
    if not (isinstance(spacing, numbers.Integral) and spacing in PILOT_SPACINGS):
        raise InputError(
            "give the number of payload symbols for each pilot, one of "
            f"{', '.join(map(str, PILOT_SPACINGS))}, not {spacing!r:.80}"
        )
    return int(spacing)


def check_peak_db(peak_db: object) -> float:
    if not (type(peak_db) is not bool and isinstance(peak_db, numbers.Real)):
        raise InputError(f"the peak must be a PAPR in dB, not {peak_db!r:.80}")
    if not 0 <= float(peak_db) <= MAX_PEAK_DB:
        raise InputError(
            f"the peak counts from the mean power, so it must be from 0 to {MAX_PEAK_DB} dB, "
            f"not {float(peak_db):g} dB"
        )
    return float(peak_db)
