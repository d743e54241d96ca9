"""Saving figures."""

import contextlib
import os
import unicodedata
import warnings
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from .errors import InputError, warn
from .files import AtomicFile


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending asks for. Call it before a long job, to fail early."""
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: end a picture's name with .png, .svg or .pdf")
    return ending


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    ending = picture_format(path)
    missing = set().union(*map(_add_fonts, figure.findobj(Text)))
    with AtomicFile(path) as file, warnings.catch_warnings():
        # Matplotlib warns of each missing character each time it lays the text out.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=ending, dpi=120, bbox_inches="tight")
    if missing:
        warn(
            f"{os.fspath(path)}: no installed font has {''.join(sorted(missing)):.20}, "
            "so boxes are drawn; the Noto fonts have most scripts"
        )


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics, and fit for any picture format.

    >>> print(literal("$5 caf\\udcc3\\udca9\\x1b"))
    \\$5 café�
    """
    shown = str(text)
    with contextlib.suppress(UnicodeError):  # a file's name, which the locale could not decode
        shown = shown.encode(errors="surrogateescape").decode(errors="replace")
    return "".join(
        "�" if unicodedata.category(character) in ("Cc", "Cs") and character != "\n" else character
        for character in shown.replace("$", r"\$")
    )


def _add_fonts(text: Text) -> set[str]:
    """Let a text fall back on installed fonts, and return the characters that none of them has."""

    def lacking(characters: set[str], font_file: str) -> set[str]:
        font = font_manager.get_font(font_file)
        return {character for character in characters if not font.get_char_index(ord(character))}

    wanted = {c for c in text.get_text() if not c.isascii() and c.isprintable()}
    missing = wanted and lacking(wanted, font_manager.findfont(text.get_fontproperties()))
    for entry in font_manager.fontManager.ttflist if missing else ():
        # Last Resort, which comes with newer Matplotlib, has a box for every character.
        if (entry.style, entry.weight) == ("normal", 400) and "Last Resort" not in entry.name:
            with contextlib.suppress(OSError, RuntimeError):  # removed since it was listed
                if (left := lacking(missing, entry.fname)) != missing:
                    # Matplotlib 3.5 uses only the first family, so there the new one leads.
                    families = [*text.get_fontfamily(), entry.name]
                    falls_back = matplotlib.__version_info__ >= (3, 6)
                    text.set_fontfamily(families if falls_back else families[::-1])
                    missing = left
        if not missing:
            break
    return missing
