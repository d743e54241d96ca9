"""Telling when bytes are not the samples that they are said to be."""

import re
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formats import SampleType

HEAD_BYTES = 4096
_SIGNATURES = {
    rb"BW64....WAVE": "a BW64 file",
    rb"riff\x2e\x91\xcf\x11": "a Wave64 file",
    rb"FORM....AIF[FC]|fLaC[\x00\x80]|OggS\x00|caff\x00\x01|\.snd\x00": "an audio file",
    rb"BLUE(EEEI|IEEE)": "a MIDAS BLUE file",
    rb"\x28\xb5\x2f\xfd": "a Zstandard file",
    rb"BZh[1-9]1AY&SY": "a bzip2 file",
    rb"\x93NUMPY": "a NumPy file (.npy)",
    rb"PK\x03\x04": "a zip archive",
    rb"\x1f\x8b\x08[\x00\x08]": "a gzip file",
    rb"\xfd7zXZ\x00": "an xz file",
    rb"\x89PNG\r\n": "a picture",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"%PDF-\d": "a PDF file",
    rb"MATLAB \d": "a MATLAB file (.mat)",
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
    if zlib.crc32(head[:28]).to_bytes(4, "little") == head[28:32] and any(head[:32]):
        return "an SDRangel .sdriq file (record as .wav there)"
    head = head[:HEAD_BYTES].removeprefix(b"\xef\xbb\xbf")
    if len(set(head)) > 8 and re.fullmatch(rb"[ -~\t\r\n]{32,}", head) and b"\n" in head:
        return "text"
    return None


def doubt_about(data: bytes, sample_type: SampleType) -> Doubt | None:
    """Why these bytes, which hold whole samples, seem to be of another type."""
    if sample_type.size != 2 * sample_type.part.itemsize:
        return None  # packed integers come only with a header that states them
    parts = np.frombuffer(data, sample_type.part)
    if not sample_type.is_integer:
        if sample_type.name == "cf32_le" and _seem_doubles(data):
            return Doubt("they look like doubles (cf64), as NumPy's complex128 are", True)
        if sample_type.name == "cf64_le" and _seem_singles(data):
            return Doubt("they look like 32-bit floats (cf32)", True)
        if _wild_share(parts, 1e-30, 1e15) > 0.1:
            return Doubt("their sizes are absurd; they may be integers, such as cs16", True)
    elif len(parts) >= _ENOUGH:
        words = np.frombuffer(data, "<u4", len(data) // 4)
        floats = words.view("<f4")
        low_bits = (words[words != 0] & 0xFFFF) / 32768 - 1
        if _wild_share(floats, 1e-9, 1e5) < 0.02 and _is_uniform(low_bits):
            return Doubt("they look like floats (cf32)", sample_type.part.itemsize < 4)
        values = sample_type.decode(data).view(np.float32)
        if _seem_narrower(parts):
            return Doubt("their upper and lower halves look alike; they may be narrower", False)
        if _seem_wider(values):
            return Doubt("I fills the whole range and Q does not; they may be wider", False)
        if _seem_of_other_sign(values):
            other = f"c{'s' if sample_type.part.kind == 'u' else 'u'}{8 * parts.itemsize}"
            return Doubt(f"too many lie near full scale; they may be {other}", False)
        if (
            parts.itemsize > 1
            and _is_uniform(values)
            and np.mean(values == -1) < 0.02  # an overdriven converter spreads them too
            and not _is_uniform(sample_type.decode(parts.byteswap().tobytes()).view(np.float32))
        ):
            return Doubt("they look like noise at full scale; check the byte order", False)
    if len(parts) >= _ENOUGH and not parts[1::2].any() and parts[::2].min() < parts[::2].max():
        return Doubt("Q is always zero, so the signal is real-valued", False)
    return None


def _seem_doubles(data: bytes) -> bool:
    """Whether each I and Q is really the lower and the upper half of a little-endian double.

    Read as a float, the upper half of any double from 1e-12 to 1e9 lies between 0.04 and 32. The
    lower half is random, or has only 3 bits if the double was once a float.
    """
    halves = np.frombuffer(data, "<f4").reshape(-1, 2)
    lower, upper = halves[halves[:, 1] != 0].T
    if len(np.unique(upper)) < _ENOUGH // 16 or _wild_share(upper, 0.04, 32) > 0.02:
        return False
    return _wild_share(lower, 0, 1e5) > 0.1 or not (lower.view("<u4") << 3).any()


def _seem_singles(data: bytes) -> bool:
    """Whether the lower half of each double is a float of an ordinary size."""
    lower = np.frombuffer(data, "<f4")[::2]
    return len(np.unique(lower)) >= _ENOUGH // 16 and _wild_share(lower, 1e-9, 1e5) < 0.02


def _seem_narrower(parts: NDArray[np.integer]) -> bool:
    """Whether each value is really an I and a Q.

    The lower half of a large value is as good as random, with 0.58 of full scale as its RMS. If it
    is smaller, and as large as the upper half, it is a value of its own.
    """
    if parts.itemsize == 1 or len(np.unique(parts)) < _ENOUGH // 8:
        return False
    full_scale = 2.0 ** (4 * parts.itemsize - 1)
    halves = parts.astype(f"<u{parts.itemsize}").view(f"<i{parts.itemsize // 2}") / full_scale
    for values in (halves, _other_sign(halves)):
        low, high = values[::2], values[1::2]
        large = low[np.abs(high) >= 2 / full_scale]
        alike = 0.7 * high.std() < low.std() < 1.4 * high.std()
        if alike and len(large) >= _ENOUGH and np.mean(large**2) < 0.5**2:
            return True
    return False


def _seem_wider(values: NDArray[np.floating]) -> bool:
    """Whether I is really the lower half of a value, spread evenly, and Q its upper half."""
    busy = values.reshape(-1, 2)[values[::2] != values[1::2]]  # silence is equal in both
    if not _is_uniform(busy[:, 0]) or np.mean(np.abs(busy[:, 0]) > 7 / 8) < 0.09:
        return False
    # An even spread puts an eighth of the values in the outermost eighth.
    return any(np.mean(np.abs(q) > 7 / 8) < 0.04 for q in (busy[:, 1], _other_sign(busy[:, 1])))


def _seem_of_other_sign(values: NDArray[np.floating]) -> bool:
    """Whether samples lie beyond the unit circle that would lie inside it with the other sign."""

    def share_outside(parts: NDArray[np.floating]) -> float:
        return float(np.mean(parts[::2] ** 2 + parts[1::2] ** 2 > 1))

    saturated = np.mean(values == values.max()) > 0.1 and values.max() > 0.99
    if np.mean(np.abs(values) > 0.5) > 0.95 and np.mean(np.abs(values) > 0.99) < 0.8:
        return True
    return not saturated and share_outside(values) > 0.1 > 10 * share_outside(_other_sign(values))


def _other_sign(values: NDArray[np.floating]) -> NDArray[np.floating]:
    """Signed integers read as unsigned, or the reverse, in units of full scale."""
    return np.where(values < 0, values + 1, values - 1)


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
