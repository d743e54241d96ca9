"""SigMF metadata, read as other tools really write it."""

import contextlib
import re
import warnings
from dataclasses import dataclass, field
from typing import IO, Any

from ..errors import InputError
from ..quantities import parse_hz
from .formats import RAW_DATATYPES
from .sigmf_json import read_document

# docs/lowpapr.sigmf-ext.md defines the extension.
EXTENSION = {"name": "lowpapr", "version": "1.1.0", "optional": True}
PROFILE_KEY, SAMPLES_KEY = "lowpapr:profile", "lowpapr:samples"
SIGNAL_RATE_KEY, SHIFT_KEY, SWAP_KEY = "lowpapr:signal_rate", "lowpapr:shift", "lowpapr:swap_iq"


@dataclass
class Metadata:
    """What reading the samples needs.

    Attributes:
        tuning: Those of ``signal_rate_hz``, ``shift_hz`` and ``swap_iq`` that it states.
        promised: The least number of samples that the metadata implies.
        headers: For each run of other bytes in the dataset, the sample it precedes and its size.
    """

    datatype: str | None = None
    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    profile: dict[str, Any] | None = None
    tuning: dict[str, Any] = field(default_factory=dict)
    dataset: str | None = None
    sha512: str | None = None
    channels: int = 1
    promised: int = 0
    headers: list[tuple[int, int]] = field(default_factory=list)
    trailing_bytes: int = 0
    warnings: list[str] = field(default_factory=list)


def read_metadata(file: IO[bytes]) -> Metadata:
    """Read a .sigmf-meta file of any size. Whatever can be passed over becomes a warning."""
    meta = Metadata()
    headers: dict[int, int] = {}

    def note_segment(entry: object) -> None:
        if isinstance(entry, dict):
            start = _whole(entry.get("core:sample_start")) or 0
            count = _whole(entry.get("core:sample_count")) or 0
            meta.promised = max(meta.promised, start + count)
            if meta.frequency_hz is None and "core:frequency" in entry:
                with contextlib.suppress(InputError):
                    meta.frequency_hz = parse_hz(entry["core:frequency"])
            if entry.get("core:header_bytes"):
                headers[start] = _layout_number(entry, "core:header_bytes")

    excerpt, meta.warnings, damage = read_document(file, note_segment)
    for section, value in excerpt.items():
        if section.strip().lower() == "captures" and isinstance(value, dict):
            note_segment(value)  # one capture, with no list around it
    fields = _global_of(excerpt)
    if fields is None and damage:
        raise InputError(f"the metadata cannot be read: {damage}")
    if fields is None:
        raise InputError('the metadata has no "global" object, so it is not SigMF')
    if damage:
        meta.warnings.append(f"part of the metadata cannot be read: {damage}")
    meta.headers = sorted(headers.items())
    _read_global(meta, fields)
    if not meta.warnings:
        meta.warnings += _off_the_spec(excerpt)
    return meta


def _global_of(document: dict[str, Any]) -> dict[str, Any] | None:
    """The global object, with its keys in their usual spelling."""
    for section, fields in document.items():
        if section.strip().lower() == "global" and isinstance(fields, dict):
            names = [key.strip().lower() for key in fields]
            return {
                name if ":" in name else f"core:{name}": value
                for name, value in zip(names, fields.values(), strict=True)
                if value not in (None, "") and f"core:{name}" not in names
            }
    return None


def _read_global(meta: Metadata, fields: dict[str, Any]) -> None:
    if fields.get("core:metadata_only") is True and "core:dataset" not in fields:
        raise InputError("the recording is metadata only, with no samples")
    _check_extensions(fields.get("core:extensions"))
    if "core:datatype" in fields:
        written = str(fields["core:datatype"])
        name = written.strip().lower().replace("-", "_")
        name = re.sub(r"^(?:cs|sc)(?=\d)", "ci", re.sub(r"^fc(?=\d)", "cf", name))
        if re.fullmatch(r"c[fiu](16|32|64)", name):
            name += "_le"
        meta.datatype = RAW_DATATYPES.get(name, name)
        if meta.datatype != written:
            meta.warnings.append(f"core:datatype {written!r:.40} is taken as {meta.datatype:.40}")
    if "core:sample_rate" in fields:
        try:
            meta.sample_rate_hz = parse_rate(fields["core:sample_rate"])
        except InputError as error:
            meta.warnings.append(f"core:sample_rate is ignored: {error}")
    if isinstance(fields.get(PROFILE_KEY), dict):
        meta.profile = fields[PROFILE_KEY]
    elif PROFILE_KEY in fields:
        meta.warnings.append(f"{PROFILE_KEY} is ignored: it is not an object")
    _read_tuning(meta, fields)
    if "core:dataset" in fields:
        meta.dataset = re.split(r"[/\\]", str(fields["core:dataset"]).strip())[-1]
    if re.fullmatch(r"[0-9a-f]{128}", checksum := str(fields.get("core:sha512")).strip().lower()):
        meta.sha512 = checksum
    meta.channels = _layout_number(fields, "core:num_channels") or 1
    meta.trailing_bytes = _layout_number(fields, "core:trailing_bytes")
    # Indices should include the offset, but many tools count from the start of the file.
    offset = _whole(fields.get("core:offset")) or 0
    meta.promised = max(meta.promised - offset, _whole(fields.get(SAMPLES_KEY)) or 0)
    if meta.headers and meta.headers[0][0] >= offset:
        meta.headers = [(start - offset, size) for start, size in meta.headers]


def _read_tuning(meta: Metadata, fields: dict[str, Any]) -> None:
    for key, name, parse in (
        (SIGNAL_RATE_KEY, "signal_rate_hz", parse_rate),
        (SHIFT_KEY, "shift_hz", parse_hz),
        (SWAP_KEY, "swap_iq", _boolean),
    ):
        try:
            meta.tuning |= {name: parse(fields[key])} if key in fields else {}
        except InputError as error:
            meta.warnings.append(f"{key} is ignored: {error}")


def _boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"it must be true or false, not {value!r:.40}")
    return value


def _check_extensions(extensions: object) -> None:
    """Refuse a recording that says it cannot be read without an extension that we do not know."""
    for entry in extensions if isinstance(extensions, list) else ():
        if isinstance(entry, dict) and entry.get("optional") is False:
            name = entry.get("name")
            if name != EXTENSION["name"]:
                raise InputError(
                    f"it requires the SigMF extension {name!r:.40}, which is not supported; if "
                    'the samples can be read without it, mark it "optional": true'
                )


def parse_rate(value: object) -> float:
    rate_hz = parse_hz(value)
    if not 1e-3 <= rate_hz <= 1e12:
        raise InputError(f"a sample rate must be from 0.001 Hz to 1000 GHz, not {value!r}")
    return rate_hz


def _layout_number(fields: dict[str, Any], key: str) -> int:
    """A number without which the samples would be misread."""
    number = _whole(fields.get(key, 0))
    if number is None:
        raise InputError(f"{key} must be a whole number, not {fields[key]!r:.40}")
    return number


def _whole(value: object) -> int | None:
    if isinstance(value, str) and re.fullmatch(r"\s*\+?\d{1,19}(\.0)?\s*", value):
        value = int(value.partition(".")[0])
    if isinstance(value, int | float) and 0 <= value < 2**63 and value % 1 == 0:
        return int(value)
    return None


def _off_the_spec(document: dict[str, Any]) -> list[str]:
    """The validator's complaint, if it is installed and has one."""
    try:
        from jsonschema import ValidationError
        from sigmf.validate import validate  # slow to import, and raw files do without
    except ImportError:
        return []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            validate(document)
    except ValidationError as error:
        place = "/".join(map(str, error.absolute_path))
        return [
            f"the metadata is off the SigMF spec{place and ' at '}{place}: {error.message:.120}"
        ]
    return []
