"""Baseband WAV and RF64 files, with I in the left channel and Q in the right.

libsndfile reads the header. It takes the sizes there on trust, so the length is worked out here:
SDR++ and SDRangel leave them at 0 until they close the file, and let them wrap at 4 GiB.
"""

import os
import re
import struct
from pathlib import Path
from typing import IO

from ..errors import InputError
from .formats import SampleType
from .metadata import Metadata

SIGNATURE = re.compile(rb"(RIFF|RIFX|RF64)....WAVE", re.S)
MAX_RIFF_BYTES = 2**32 - 1 - 36  # of samples, since the size of the whole must fit 32 bits too
WRITTEN_TYPES = ("ci16_le", "cf32_le", "cu8")

_SUBTYPES = {
    "PCM_U8": "cu8",
    "PCM_16": "ci16",
    "PCM_24": "ci24",
    "PCM_32": "ci32",
    "FLOAT": "cf32",
    "DOUBLE": "cf64",
}
_UNKNOWN_SIZES = (0, 2**31 - 1, 2**32 - 1)  # left by writers that never came back to the header


def read_wav_header(path: Path) -> Metadata:
    """The type, rate and place of a file's samples."""
    import soundfile  # it loads libsndfile, which other formats do without

    with path.open("rb", buffering=0) as file:
        try:
            # The duplicate shares the file's position, which ends up at the first sample.
            with soundfile.SoundFile(os.dup(file.fileno())) as sound:
                subtype, channels, rate_hz = sound.subtype, sound.channels, sound.samplerate
                start = file.tell()
        except RuntimeError as error:
            cause = str(error).rpartition(": ")[2].rstrip(".")
            raise InputError(f"its WAV header is cut off or damaged ({cause})") from None
        if subtype not in _SUBTYPES:
            raise InputError(f"it is compressed audio ({subtype}), not I/Q samples")
        if channels % 2:
            raise InputError(
                f"it is a WAV file of {'one channel' if channels == 1 else f'{channels} channels'}"
                ", so it is audio; record the baseband, which has I and Q as two channels"
            )
        file.seek(0)
        head = file.read(36)
        big_endian = head.startswith(b"RIFX")
        datatype = _SUBTYPES[subtype]
        if subtype != "PCM_U8":
            datatype += "_be" if big_endian else "_le"
        meta = Metadata(datatype, float(rate_hz), channels=channels // 2, headers=[(0, start)])
        if head[12:16] == b"ds64":
            stated = int.from_bytes(head[28:], "little")
        else:
            file.seek(max(start - 4, 0))
            stated = int.from_bytes(file.read(4), "big" if big_endian else "little")
        _find_end(meta, file, start, stated, SampleType.named(datatype).size * meta.channels)
    return meta


def _find_end(meta: Metadata, file: IO[bytes], start: int, stated: int, frame: int) -> None:
    """Set where the samples end, from the size that the header states and the file's own."""
    present = file.seek(0, os.SEEK_END) - start
    sizes = range(stated, present + 1, 2**32)
    size = next((size for size in reversed(sizes) if _only_chunks(file, start + size)), None)
    if size is None and stated in _UNKNOWN_SIZES:
        size = present
        meta.warnings.append("its recorder never closed it; reading to the end of the file")
    elif size is None and stated > present:
        size = present
        meta.promised = stated // frame
    elif size is None:
        size = sizes[-1]
        meta.warnings.append(f"{present - size:,} bytes follow its samples, and are not read")
    meta.trailing_bytes = present - size + size % frame


def _only_chunks(file: IO[bytes], position: int) -> bool:
    """Whether only whole chunks or an ID3 tag lie between `position` and the end of the file."""
    end = file.seek(0, os.SEEK_END)
    while (position := position + position % 2) < end:
        file.seek(position)
        head = file.read(8)
        if not re.fullmatch(rb"[\w ]{4}....", head, re.S):
            return bool(re.match(rb"ID3[\x02-\x04]\x00", head))
        position += 8 + int.from_bytes(head[4:], "little")
    return position <= end + 1


def wav_header(sample_type: SampleType, rate_hz: int, samples: int) -> bytes:
    """The plain 44 bytes that every SDR program reads, or RF64's 80 if the samples need them."""
    size, frame = samples * sample_type.size, sample_type.size
    encoding = 1 if sample_type.is_integer else 3
    byte_rate = min(rate_hz * frame, 2**32 - 1)
    fmt = struct.pack("<4sIHHIIHH", b"fmt ", 16, encoding, 2, rate_hz, byte_rate, frame, 4 * frame)
    if size <= MAX_RIFF_BYTES:
        riff, data = struct.pack("<I", size + 36), struct.pack("<I", size)
        return b"RIFF" + riff + b"WAVE" + fmt + b"data" + data
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, size + 72, size, samples, 0)
    return b"RF64\xff\xff\xff\xffWAVE" + sizes + fmt + b"data\xff\xff\xff\xff"
