"""Telling when bytes are not the samples that they are said to be."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formats import SampleType

_SIGNATURES = {
    rb"RIFF....WAVE": "a WAV file",
    rb"\x93NUMPY": "a NumPy file",
    rb"PK\x03\x04": "a zip archive",
    rb"\x1f\x8b\x08[\x00\x08]": "a gzip file",
    rb"\xfd7zXZ\x00": "an xz file",
    rb"\x89PNG\r\n": "a picture",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"%PDF-\d": "a PDF file",
    rb"MATLAB \d": "a MATLAB file",
    rb".{257}ustar": "a tar archive",
}
_ENOUGH = 256  # values below which statistics say nothing


class Doubt(NamedTuple):
    reason: str
    certain: bool


def other_kind_of_file(head: bytes) -> str | None:
    """What a file that starts like this is, if it is plainly not samples."""
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            return kind
    head = head[:4096].removeprefix(b"\xef\xbb\xbf")
    if len(set(head)) > 8 and re.fullmatch(rb"[ -~\t\r\n]{32,}", head) and b"\n" in head:
        return "text"
    return None


def doubt_about(data: bytes, sample_type: SampleType) -> Doubt | None:
    """Why these bytes, which hold whole samples, seem to be of another type."""
    parts = np.frombuffer(data, sample_type.part)
    if not sample_type.is_integer:
        if _wild_share(parts, 1e-30, 1e15) > 0.1:
            return Doubt("their sizes are absurd; they may be integers, such as cs16", True)
    elif len(parts) >= _ENOUGH:
        words = np.frombuffer(data, "<u4", len(data) // 4)
        floats = words.view("<f4")
        low_bits = (words[words != 0] & 0xFFFF) / 32768 - 1
        if _wild_share(floats, 1e-9, 1e5) < 0.02 and _is_uniform(low_bits):
            return Doubt("they look like floats (cf32)", sample_type.part.itemsize < 4)
        values = sample_type.decode(data).view(np.float32)
        if sample_type.part.itemsize == 1:
            if np.mean(np.abs(values) > 0.5) > 0.95 and np.mean(np.abs(values) > 0.99) < 0.8:
                other = "cs8" if sample_type.part.kind == "u" else "cu8"
                return Doubt(f"nearly all lie near full scale; they may be {other}", False)
        elif _is_uniform(values) and not _is_uniform(
            sample_type.decode(parts.byteswap().tobytes()).view(np.float32)
        ):
            return Doubt("they look like noise at full scale; check the byte order", False)
        if _is_uniform(values[::2]) and values[1::2].std() < values[::2].std() / 2:
            return Doubt("I fills the whole range and Q does not; they may be wider", False)
    if len(parts) >= _ENOUGH and not parts[1::2].any() and parts[::2].min() < parts[::2].max():
        return Doubt("Q is always zero, so the signal is real-valued", False)
    return None


def _wild_share(floats: NDArray[np.floating], least: float, most: float) -> float:
    """The share of the non-zero values that lie outside a range. Plain NaN and infinity pass."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(floats[floats != 0])
        plain = np.array([np.nan, np.inf], sizes.dtype).view(f"u{sizes.itemsize}")
        wild = ~((sizes > least) & (sizes < most) | np.isin(sizes.view(plain.dtype), plain))
    return float(wild.mean()) if len(wild) else 0.0


def _is_uniform(values: NDArray[np.floating]) -> bool:
    """Whether values spread evenly from -1 to 1, as low bytes do."""
    counts, _ = np.histogram(values, 8, (-1, 1))
    return len(values) >= _ENOUGH // 4 and counts.min() > len(values) / 24
