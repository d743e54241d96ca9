"""Finding a header by its content, so that none is ever taken for samples."""

import os
from pathlib import Path

from ..errors import InputError
from . import file_meta, wav
from .metadata import Metadata
from .plausibility import HEAD_BYTES, other_kind_of_file

DETACHED_ENDING = ".hdr"


def read_header(path: Path) -> tuple[Metadata, Path] | None:
    """What a WAV or File Meta Sink header says about `path`, and the file that holds it."""
    head, detached = head_of(path), path.with_name(path.name + DETACHED_ENDING)
    if wav.SIGNATURE.match(head):
        return wav.read_wav_header(path), path
    if file_meta.SIGNATURE.match(head):
        return file_meta.read_file_meta(path, inline=True), path
    if os.path.isfile(detached) and file_meta.SIGNATURE.match(head_of(detached)):
        return file_meta.read_file_meta(detached, inline=False), detached
    return None


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def check_is_raw(head: bytes, datatype: str) -> None:
    """Refuse bytes that are to be read as samples, but that start as something else does."""
    if wav.SIGNATURE.match(head) or file_meta.SIGNATURE.match(head):
        raise InputError(
            "it starts with a WAV or File Meta Sink header, which is not read from a pipe or an "
            "archive: name the file itself"
        )
    if kind := other_kind_of_file(head):
        raise InputError(f"it is {kind}, not {datatype} samples")
