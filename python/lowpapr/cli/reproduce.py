"""``lowpapr reproduce``: each paper's values beside ours."""

import argparse
import collections
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..lab.papers import PAPERS, Report, Row, check_paper, reproduce
from ..lab.report.results import write_points
from ..plotting import save_figure
from .shared.common import FELL_SHORT, SUCCESS, add_json, print_json, print_table

WIDEST_CELL = 24


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits 1 if a value differs from the paper's for no known reason."
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)} (default: all)"
    )
    parser.add_argument(
        "--figures",
        metavar="FOLDER",
        help="draw the papers' figures there, with their points as CSV",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    names = [check_paper(name) for name in dict.fromkeys(args.papers or PAPERS)]
    folder = None if args.figures is None else _make_folder(args.figures)
    verdicts = collections.Counter(agrees=0, explained=0, unexplained=0)
    papers = {}
    for number, name in enumerate(names, 1):
        print(f"lowpapr: recomputing {name} ({number} of {len(names)})", file=sys.stderr)
        report = reproduce(name)
        verdicts.update(row.verdict for row in report.rows)
        figures = _draw(report, name, folder) if folder else []
        rows = [_describe(row) for row in report.rows]
        papers[name] = {"citation": report.citation, "rows": rows, "figures": figures}
        if not args.json:
            _print(name, report, figures)
    if args.json:
        print_json({"papers": papers, **verdicts})
    else:
        print(
            f"{verdicts['agrees']} values agree, {verdicts['explained']} differ for a known "
            f"reason, and {verdicts['unexplained']} differ unexplained."
        )
        if folder is None:
            print("Add --figures FOLDER to draw the figures.")
    return FELL_SHORT if verdicts["unexplained"] else SUCCESS


def _make_folder(name: str) -> Path:
    try:
        Path(name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {name}: {error.strerror}") from None
    return Path(name)


def _draw(report: Report, paper: str, folder: Path) -> list[str]:
    paths = []
    for name, draw in report.figures.items():
        paths.append(str(folder / f"{paper}-{name}.png"))
        figure = draw()
        write_points(figure, Path(paths[-1]).with_suffix(".csv"))
        save_figure(figure, paths[-1])
    return paths


def _describe(row: Row) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return np.stack([np.real(value), np.imag(value)], -1) if np.iscomplexobj(value) else value

    return {
        "what": row.what,
        "paper": plain(row.paper),
        "ours": plain(row.ours),
        "tolerance": row.tolerance,
        "at_most": row.at_most,
        "verdict": row.verdict,
        "reason": row.reason if row.verdict == "explained" else None,
    }


def _print(name: str, report: Report, figures: list[str]) -> None:
    """A table; under it, the reasons and the values that are too long for a cell."""
    notes: list[str] = []
    table, long_values = [], []
    for row in report.rows:
        verdict = {"agrees": "agrees", "unexplained": "DIFFERS, unexplained"}.get(row.verdict)
        if verdict is None:
            if row.reason not in notes:
                notes.append(row.reason)
            verdict = f"differs [{notes.index(row.reason) + 1}]"
        cells = [("<= " if row.at_most else "") + _text(row.paper), _text(row.ours)]
        if max(map(len, cells)) > WIDEST_CELL:
            long_values.append((row.what, *cells))
            cells = ["see below"] * 2
        table.append((row.what, *cells, verdict))
    print(_wrap(report.citation, f"{name}: "), end="\n\n")
    print_table(table, ("", "paper", "ours", ""))
    for what, paper, ours in long_values:
        print("", what, _wrap(paper, "  paper  "), _wrap(ours, "  ours   "), sep="\n")
    print()
    for number, note in enumerate(notes, 1):
        print(_wrap(note, f"[{number}] "))
    for path in figures:
        print(f"Drew {path}, with its points in {Path(path).with_suffix('.csv').name}")
    print(flush=True)


def _wrap(text: str, label: str) -> str:
    return textwrap.fill(text, 100, initial_indent=label, subsequent_indent=" " * len(label))


def _text(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        parts = [f"({_text(item)})" if np.ndim(item) else _text(item) for item in value]
        return " ".join(parts)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        real, imag = round(value.real, 4) + 0, round(value.imag, 4) + 0
        return f"{real:g}" if imag == 0 else f"{imag:g}j" if real == 0 else f"{real:g}{imag:+g}j"
    return f"{value:.5g}" if isinstance(value, float) else str(value)
