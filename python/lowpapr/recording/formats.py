"""Sample types, and the file names that stand for them."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..dsp import Samples
from ..errors import InputError, suggest
from ..files import is_stream
from ..quantities import parse_hz

RAW_DATATYPES = {
    "cf32": "cf32_le",
    "cf64": "cf64_le",
    "cs16": "ci16_le",
    "cs8": "ci8",
    "cu8": "cu8",
    "cu16": "cu16_le",
}
WRITTEN_FORMATS = ("sigmf", "wav", *RAW_DATATYPES)
LOADED_FORMATS = ("npy", "mat", "csv")  # which are read whole, and not written
FORMATS = (*WRITTEN_FORMATS, *LOADED_FORMATS)
DATA_ENDING, META_ENDING = ".sigmf-data", ".sigmf-meta"
ARCHIVE_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_OTHER_NAMES = {
    **dict.fromkeys(("fc32", "cfile"), "cf32"),
    "fc64": "cf64",
    "tsv": "csv",
    **dict.fromkeys(("sc16", "ci16"), "cs16"),
    **dict.fromkeys(("sc8", "ci8"), "cs8"),
    **dict.fromkeys(("rf64", "wave"), "wav"),
    # Universal Radio Hacker counts the bits of I and Q together.
    "complex": "cf32",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "complex32s": "cs16",
    "complex32u": "cu16",
}
# gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw, where fc stands for complex floats.
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_-?\d+_([1-9]\d{0,11})_(fc(?![a-z0-9]))?", re.I)
# rtl_433's g001_433.92M_250k.cu8, with its other spelling, 250ksps. A bare 250k may mean anything.
_RTL_433 = re.compile(
    r"(?:\d(?:m|[kmg]?hz)_(?=[\d.]+k(?![a-z]))|(?<![\d.,a-z])(?<!\d_)(?=[\d.]+[kmg]?sps(?![a-z])))"
    r"([1-9]\d{0,9}(?:\.\d+)?[kmg]?)",
    re.I,
)
# NAME.mat:PART, for one of the signals in a file.
_WITH_PART = re.compile(r"(.+):([^:]+)", re.S)


@dataclass(frozen=True)
class SampleType:
    """A complex SigMF datatype. Integers are scaled so that full scale is 1 on each of I and Q."""

    name: str
    part: "np.dtype[Any]"  # NumPy 1.21 cannot evaluate it

    @classmethod
    def named(cls, name: str) -> "SampleType":
        if name in ("ci24_le", "ci24_be"):
            return _Packed24(name, np.dtype("<i4" if name == "ci24_le" else ">i4"))
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_(le|be))?", name)
        if not match:
            raise InputError(f"{name!r:.40} is not a SigMF datatype, such as cf32_le or ci16_le")
        if match[1] == "r":
            raise InputError(f"the samples are real-valued ({name}); complex I/Q is needed")
        order = ">" if match[3] == "be" else "<"
        return cls(name, np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}"))

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return 2 * self.part.itemsize

    @property
    def is_integer(self) -> bool:
        return self.part.kind != "f"

    @property
    def steps(self) -> int:
        """Integer steps from zero to full scale."""
        return 1 << (8 * self.part.itemsize - 1)

    def decode(self, data: bytes | memoryview) -> Samples:
        parts = np.frombuffer(data, self.part)
        if self.part.kind == "u":
            parts = (parts ^ self.part.type(self.steps)).view(f"i{self.part.itemsize}")
        with np.errstate(over="ignore", invalid="ignore"):
            values = parts.astype(np.float32)
        if self.is_integer:
            values *= np.float32(1 / self.steps)
        return values.view(np.complex64)

    def encode(self, samples: Samples) -> tuple[NDArray[Any], int]:
        """The stored values, and how many samples saturated. NaN is stored as 0, and counted."""
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if not self.is_integer:
            return parts.astype(self.part, copy=False), 0
        with np.errstate(over="ignore"):
            wanted = np.rint(parts * np.float32(self.steps))
        stored = wanted.clip(-self.steps, self.steps - 1)
        clipped = np.count_nonzero((stored != wanted).view(np.uint16))
        if clipped:
            np.nan_to_num(stored, copy=False)
        if self.part.kind == "u":
            stored += self.steps
        return stored.astype(self.part), int(clipped)


class _Packed24(SampleType):
    """The three-byte integers of a WAV file, which are only read."""

    @property
    def size(self) -> int:
        return 6

    @property
    def steps(self) -> int:
        return 1 << 23

    def decode(self, data: bytes | memoryview) -> Samples:
        padding = (1, 0) if self.name == "ci24_le" else (0, 1)
        widened = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), padding))
        return SampleType(self.name, self.part).decode(widened.tobytes())


@dataclass(frozen=True)
class Location:
    """What a recording's name and format say about it.

    Attributes:
        raw: The raw format that was named, if any.
        rate_hz: The sample rate, if the name holds it.
        loaded: One of `LOADED_FORMATS`, if it is that.
        part: Which of such a file's signals to read.
    """

    data: Path
    meta: Path | None = None
    archive: bool = False
    raw: str | None = None
    wav: bool = False
    rate_hz: float | None = None
    loaded: str | None = None
    part: str | None = None

    @property
    def is_known(self) -> bool:
        return bool(self.meta or self.archive or self.raw or self.wav)

    @property
    def files(self) -> list[str | Path]:
        """The files that a recording written here would replace."""
        return (
            [self.data, self.meta] if self.meta else ["-" if self.data == Path("-") else self.data]
        )

    @property
    def sample_type(self) -> SampleType:
        return SampleType.named(RAW_DATATYPES[self.raw or ("cs16" if self.wav else "cf32")])


def locate(path: str | os.PathLike[str], format: str | None = None) -> Location:
    """Work out a recording's files from its name.

    A raw `format` beside a SigMF or WAV name gives the type of its samples. A pipe is cf32 by
    default.
    """
    text = os.fspath(path)
    if not text:
        raise InputError("give the name of a recording")
    if os.path.isdir(text):
        raise InputError(f"{text} is a folder, not a recording")
    if format:
        format = _OTHER_NAMES.get(format.lower(), format.lower())
        if format not in FORMATS:
            raise InputError(f"unknown format {format!r}: {suggest(format, FORMATS)}")
    raw = format if format in RAW_DATATYPES else None
    file = Path(text)
    ending = file.suffix.lower()
    if text.lower().endswith(ARCHIVE_ENDINGS):
        return Location(file, archive=True, raw=raw)
    if ending in (DATA_ENDING, META_ENDING):
        case = str.upper if file.suffix.isupper() else str.lower
        data, meta = (file.with_suffix(case(each)) for each in (DATA_ENDING, META_ENDING))
        return Location(data, meta, raw=raw)
    if loaded := _locate_loaded(text, format):
        return loaded
    if format in ("sigmf", "wav") and is_stream(text):
        raise _only_raw()
    if format == "sigmf":
        return Location(Path(text + DATA_ENDING), Path(text + META_ENDING))
    named = _named_format(file)
    if "wav" in (format, named) and not is_stream(text):
        return Location(file, raw=raw, wav=True)
    gqrx = _GQRX.search(file.name)
    if raw is None and named in RAW_DATATYPES:
        raw = named
    elif raw is None and (is_stream(text) or (gqrx and gqrx[2])):
        raw = "cf32"
    if raw is None and os.path.exists(text + META_ENDING) and not os.path.exists(text):
        return Location(Path(text + DATA_ENDING), Path(text + META_ENDING))
    return Location(file, raw=raw, rate_hz=_named_rate(file))


def _locate_loaded(text: str, format: str | None) -> Location | None:
    file, part = Path(text), None
    if (
        (split := _WITH_PART.fullmatch(text))
        and not os.path.exists(text)
        and os.path.isfile(split[1])
    ):
        file, part = Path(split[1]), split[2]
    loaded = format or _named_format(file)
    if loaded not in LOADED_FORMATS or (is_stream(text) and not format):
        return None
    if is_stream(text):
        raise _only_raw()
    return Location(file, rate_hz=_named_rate(file), loaded=loaded, part=part)


def _named_format(file: Path) -> str:
    ending = file.suffix.lower()[1:]
    return _OTHER_NAMES.get(ending, ending)


def _named_rate(file: Path) -> float | None:
    """The sample rate in a name that gqrx or rtl_433 gave.

    >>> [_named_rate(Path(name)) for name in ("g001_433.92M_250k.cu8", "a_2.4Msps.cs8", "9k.cs8")]
    [250000.0, 2400000.0, None]
    """
    found = _GQRX.search(file.name) or _RTL_433.search(file.name)
    return parse_hz(found[1]) if found else None


def _only_raw() -> InputError:
    return InputError(f"a pipe carries raw samples only: choose {', '.join(RAW_DATATYPES)}")


def unknown_format() -> InputError:
    return InputError(
        "cannot tell the format: end the name with .sigmf-data, .wav, .cf32, .cs16, .cs8 or .cu8, "
        "or give the format"
    )
