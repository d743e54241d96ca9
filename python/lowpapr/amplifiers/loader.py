"""An amplifier by its name or its file."""

import os
from pathlib import Path

import numpy as np

from ..channel.amplifier import MODELS, Amplifier
from ..errors import InputError, at, suggest
from ..files import Name
from ..profile.text_file import read_text
from .branches import TABLE_POINTS, Branch, Branches
from .data_sheet import parse_table
from .measured import MeasuredAmplifier
from .model_file import is_model, parse_model

AnyAmplifier = Amplifier | MeasuredAmplifier

MEASURED = ("gan", "cmos")
NAMES = (*MODELS, *MEASURED)

_BUILTIN = Path(__file__).with_name("builtin")
_TABULATED_INPUT = 4.0


def load_amplifier(source: Name, smoothness: float = 3.0) -> AnyAmplifier:
    """One of `NAMES`, a learnt model's file, or a data sheet's table. `smoothness` is Rapp's p."""
    return Amplifier(str(source), smoothness) if source in MODELS else load_measured(source)


def load_measured(source: Name) -> MeasuredAmplifier:
    """One of `MEASURED`, a learnt model's file, or a data sheet's table."""
    if not isinstance(source, str | os.PathLike) or source in MODELS:
        raise InputError(
            f"the amplifier's model must be a file, {' or '.join(MEASURED)}, not {source!r:.80}"
        )
    path = _BUILTIN / f"{source}.json" if source in MEASURED else source
    if not os.path.exists(path):
        raise InputError(
            f"the amplifier's model {os.fspath(source)!r:.200} is neither a file nor built in; "
            + suggest(source, NAMES)
        )
    with at(os.fspath(source)):
        text = read_text(path)
        return parse_model(text) if is_model(text) else parse_table(text)


def branches_of(amplifier: AnyAmplifier) -> Branches:
    """Any amplifier as branches. A formula is tabulated up to 12 dB past its saturation.

    >>> rapp = Amplifier("rapp")
    >>> bool(abs(branches_of(rapp)(0.9) - rapp(0.9)) < 1e-4)
    True
    """
    if isinstance(amplifier, MeasuredAmplifier):
        return amplifier.branches
    highest = 1.0 if amplifier.model == "soft-limiter" else _TABULATED_INPUT
    amplitudes = np.linspace(1e-9, highest, TABLE_POINTS)
    return Branches((Branch(0, 0, tuple((amplifier(amplitudes) / amplitudes).tolist())),), highest)
