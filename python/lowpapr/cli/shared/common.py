"""Options and output that the subcommands share."""

import argparse
import codecs
import io
import json
import math
import signal
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

from ... import files
from ...errors import InputError, at

SUCCESS, FELL_SHORT, BAD_INPUT = 0, 1, 2
ANY_RECORDING = "SigMF, WAV, raw I/Q, .npy, .mat, .csv, or - for standard input"

_IN_ASCII = {"×": "x", "−": "-", "–": "-", "·": "*", "±": "+-", "≤": "<=", "≥": ">="}
_IN_ASCII |= {"π": "pi", "μ": "u", "µ": "u", "²": "^2", "√": "sqrt", "→": "->"}


def prepare_streams() -> None:
    """Let standard output and error take any text in any locale."""
    codecs.register_error("lowpapr", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lowpapr")


def _spell_in_ascii(error: UnicodeError) -> tuple[str | bytes, int]:
    """Stand in for one character that the locale lacks."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff" and error.encoding != "utf-8":
        return character.encode("ascii", "surrogateescape"), error.start + 1  # of a file's name
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(character) or unaccented or ascii(character)[1:-1], error.start + 1


def add_ends(parser: argparse.ArgumentParser, ends: Mapping[str, tuple[ModuleType, str]]) -> None:
    """A subcommand for each end of a link, from its module and its summary. It sets ``end``."""
    parsers = parser.add_subparsers(dest="end", required=True, metavar="END")
    for name, (module, summary) in ends.items():
        module.configure(parsers.add_parser(name, help=summary, description=summary))


def stop_signals() -> list[signal.Signals]:
    """Those that end a command as Ctrl-C does. Some systems lack SIGHUP, and nohup ignores it."""
    hang_up = getattr(signal, "SIGHUP", None)
    is_heard = hang_up is not None and signal.getsignal(hang_up) != signal.SIG_IGN
    return [signal.SIGTERM, hang_up] if hang_up and is_heard else [signal.SIGTERM]


def check_outputs(
    args: argparse.Namespace,
    outputs: Sequence[files.Name | None],
    inputs: Sequence[files.Name | None] = (),
    profiles: Sequence[str | None] = (),
) -> None:
    """Refuse an output that would replace an input or another output, or mix with the JSON.

    The files of `profiles` and of ``args.profile``, with their limit files, count as inputs.
    """
    from ...profile.loader import profile_files  # `doctor` must start without PyYAML

    if getattr(args, "json", False) and "-" in outputs:
        raise InputError("--json and the output '-' would both use standard output")
    named = [name for name in (*profiles, getattr(args, "profile", None)) if isinstance(name, str)]
    files.check_outputs(outputs, [*inputs, *(p for name in named for p in profile_files(name))])


def check_results(picture: str | None, *others: str | None) -> None:
    """Refuse results that could not be written, before a job that is long or cannot be repeated."""
    if picture:
        from ...plotting import picture_format  # Matplotlib is slow to import

        picture_format(picture)
    for name in filter(None, (*others, picture)):
        files.check_writable(name)


def add_profile(
    parser: argparse.ArgumentParser, default: str | None = "default", otherwise: str | None = None
) -> None:
    """`otherwise` says in words what is used when the flag is not given, if not `default`."""
    text = "a YAML file, or a name from 'lowpapr plan --list'"
    if shown := otherwise or default:
        text += f" (default: {shown})"
    parser.add_argument("--profile", default=default, help=text)


def add_plot(parser: argparse.ArgumentParser, subject: str) -> None:
    parser.add_argument("--plot", metavar="PICTURE", help=f"draw {subject} (.png, .svg or .pdf)")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def flag(name: str) -> str:
    """How the option that argparse calls `name` is typed."""
    return "--" + name.replace("_", "-")


def option(args: argparse.Namespace, name: str, parse: Callable[[Any], float]) -> float:
    """Read an option's value, and name the option in any error."""
    with at(flag(name)):
        return parse(getattr(args, name))


def optional(args: argparse.Namespace, name: str, parse: Callable[[Any], float]) -> float | None:
    """As `option`, for one that may be left out."""
    return None if getattr(args, name) is None else option(args, name, parse)


def positive(
    args: argparse.Namespace, name: str, parse: Callable[[Any], float] = float
) -> float | None:
    """As `optional`, for one that must be above 0."""
    if (value := optional(args, name, parse)) is not None and not value > 0:
        raise InputError(f"{flag(name)} must be above 0, not {getattr(args, name)}")
    return value


def print_json(report: Mapping[str, Any]) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_plain(report), indent=2))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] | None = None) -> None:
    """Print rows in aligned columns."""
    lines = [[str(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "packet"), counted(0, "late burst")
    ('1 packet', '0 late bursts')
    """
    return f"{count} {noun}{'' if count == 1 else 's'}"


def progress(total: int | None, unit: str) -> Any:
    """A tqdm bar on standard error, which shows on a terminal once a job has taken a second.

    Its clock goes on with each update, even one of 0. Bytes and samples take a prefix, such as k.
    """
    from tqdm import tqdm  # `doctor` must start without it

    scale = unit in ("B", "S")
    return tqdm(
        total=total, unit=unit, unit_scale=scale, miniters=0, delay=1, leave=False, disable=None
    )


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
