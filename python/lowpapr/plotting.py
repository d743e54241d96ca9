"""Saving figures."""

import os
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from .errors import InputError
from .files import AtomicFile


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending asks for. Call it before a long job, to fail early."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: end a picture's name with .png, .svg or .pdf")
    return ending


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    ending = picture_format(path)
    with AtomicFile(path) as file:
        figure.savefig(file, format=ending, dpi=120, bbox_inches="tight")


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")
