"""What the formats that are read whole have in common: NumPy's, MATLAB's and CSV."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..errors import InputError
from .metadata import Metadata, parse_rate

MAX_SAMPLES = 1 << 25  # 256 MiB as cf32

# In the name of a column or a variable: I, I_out, Ch1_I, I [V], real, RealPart, In-phase.
IN_PHASE = re.compile(r"(?i)(?<![a-z])(i|re|real|in.?phase)( ?(part|data))?(?![a-z])")
QUADRATURE = re.compile(r"(?i)(?<![a-z])(q|im|imag(inary)?|quad(rature)?)( ?(part|data))?(?![a-z])")
# Rohde & Schwarz write Ch1_Clock[Hz], Tektronix SamplingFrequency, and Keysight the period, XDelta.
_RATE = re.compile(r"(?i)(?:.*[._])?(?:fs|clock|sampl?(?:e|ing)?[ _]?(?:rate|freq(?:uency)?))(.*)")
_RATE_UNIT = re.compile(r"(?i)[ _]*[(\[]?([kmg]?(?:hz|sa?/s|sps))?[)\]]?")
_PERIOD = re.compile(r"(?i)(.*\.)?xdelta")


class Loaded(NamedTuple):
    """A file's samples as little-endian I and Q, ``(samples, 2)``."""

    pairs: NDArray[Any]
    sample_rate_hz: float | None = None
    warnings: Sequence[str] = ()

    @property
    def metadata(self) -> Metadata:
        part = self.pairs.dtype
        datatype = f"c{part.kind}{8 * part.itemsize}{'_le' * (part.itemsize > 1)}"
        return Metadata(datatype, self.sample_rate_hz, headers=[(0, 0)], warnings=[*self.warnings])


def check_length(samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(
            f"it holds more than the limit of {MAX_SAMPLES:,} samples; save them raw, as .cf32, "
            "which has no limit"
        )


def ask(path: Path, held: str, choices: Sequence[str]) -> InputError:
    """The error for a file that holds more than one signal."""
    names = [f"{path.name}:{choice}" for choice in choices[:4]] + ["so on"] * (len(choices) > 4)
    return InputError(f"{held}; say which to read, as {' or '.join(names)}")


def stated_rate(settings: Iterable[tuple[str, object]]) -> float | None:
    """The sample rate, from the first of these names and values that gives one."""
    for name, value in settings:
        with contextlib.suppress(InputError, ZeroDivisionError, ValueError):
            if _PERIOD.fullmatch(name):
                return parse_rate(f"{1 / float(str(value).replace(',', '.')):.9g}")
            if (named := _RATE.fullmatch(name)) and (unit := _RATE_UNIT.fullmatch(named[1])):
                return parse_rate(f"{value}{unit[1] or ''}")
    return None
