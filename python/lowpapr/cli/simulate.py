"""``lowpapr simulate``: sweeps that compare profiles with ordinary OFDM."""

import argparse
import contextlib
import math
import os
import sys
from pathlib import Path
from typing import Any

from .. import __version__
from ..amplifiers.loader import NAMES
from ..errors import InputError, warn
from ..files import is_stream
from ..lab.catalogue import BASELINES
from ..lab.channel import CHANNELS
from ..lab.links import IDEAL, SYNC_TITLES, WHOLE
from ..lab.report.results import text_table, write_csv
from ..lab.runner.engine import run_jobs
from ..lab.runner.journal import Journal
from ..lab.runner.studies import Row
from ..lab.simulation import draw, start_workers
from ..lab.sweep import CONDITIONS, FEW_LINKS, MOST_VALUES, Sweep
from ..quantities import parse_db, parse_hz
from .shared import common

_STUDIES = {
    "tradeoff": "the peak Eb/N0 at which 1 packet in 100 is lost, against the rate",
    "errors": "packet loss and bit errors against Eb/N0",
    "ccdf": "how often a symbol's peak reaches each level",
    "amplifier": "EVM, leakage and efficiency against back-off",
}
# What leaves the numbers as they are, and so may change when a run is resumed.
_NOT_SETTINGS = {"command", "output", "plot", "json", "workers", "scheduler", "profile"}


def configure(parser: argparse.ArgumentParser) -> None:
    choices = parser.add_subparsers(dest="study", required=True, metavar="STUDY")
    for name, summary in _STUDIES.items():
        study = choices.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"Baselines: {', '.join(BASELINES)}. VALUES are a list (0,3,6) or "
            "FIRST:LAST:STEP (0:6:3); if they begin with a minus, join them to their flag with =.",
        )
        _add_conditions(study, name)
        _add_effort(study, name)
        _add_running(study)


def _add_conditions(parser: argparse.ArgumentParser, study: str) -> None:
    add = parser.add_argument
    links = "all that the manual's chart has" if study == "tradeoff" else " ".join(FEW_LINKS)
    add("links", nargs="*", metavar="LINK", help=f"profiles and baselines (default: {links})")
    add("--profile", action="append", default=[], help="one more LINK")
    add(
        "--sync",
        choices=(WHOLE, IDEAL),
        help="keep only the links that synchronise by themselves, "
        "or only those with ideal synchronisation",
    )
    add(
        "--packet-size",
        type=int,
        default=100,
        metavar="BYTES",
        help="the payload of a packet, 8 to 4000 (default: 100)",
    )
    model, backoff = ("rapp", "0:12:1") if study == "amplifier" else (None, None)
    add(
        "--amplifier",
        default=model,
        metavar="MODEL",
        help=f"{', '.join(NAMES)} or a file (default: {model or 'none'})",
    )
    add("--predistort", action="store_true", help="put the amplifier's predistorter before it")
    add(
        "--backoff",
        default=backoff,
        metavar="VALUES",
        help="saturation power over mean input power, in dB"
        + f" (default: {backoff})" * bool(model),
    )
    add("--smoothness", type=float, metavar="P", help="of the amplifier rapp (default: 3)")
    if study in ("tradeoff", "errors"):
        add(
            "--channel",
            default="awgn",
            help=f"{', '.join(CHANNELS)} or a file of taps (default: awgn)",
        )
        add("--doppler", metavar="HZ", help="how quickly the channel fades (default: its own)")
        add(
            "--max-offset",
            type=float,
            default=3.0,
            metavar="SUBCARRIERS",
            help="the largest frequency offset that whole links meet (default: 3)",
        )
    if study == "tradeoff":
        add(
            "--aclr",
            metavar="DB",
            help="in place of --backoff: drive each link as hard as this limit on leakage allows",
        )
    if study == "errors":
        add("--ebn0", default="0:20:1", metavar="VALUES", help="mean Eb/N0 in dB (default: 0:20:1)")


def _add_effort(parser: argparse.ArgumentParser, study: str) -> None:
    add = parser.add_argument
    if study in ("tradeoff", "errors"):
        where = "near 1%% loss" if study == "tradeoff" else "at each Eb/N0"
        add(
            "--errors",
            type=int,
            default=40,
            metavar="N",
            help=f"packets to lose {where} (default: 40)",
        )
    if study == "errors":
        add(
            "--packets",
            type=int,
            default=2000,
            metavar="N",
            help="the most to send at each Eb/N0 (default: 2000)",
        )
    if study == "ccdf":
        add("--symbols", type=int, default=100_000, metavar="N", help="to send (default: 100000)")
    add("--seed", type=int, default=1, metavar="N", help="of all that is random (default: 1)")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="CSV", help="write the results; a stopped run then resumes")
    add("--plot", metavar="PICTURE", help="draw the results; a stopped run then resumes")
    common.add_json(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    sweep = _sweep(args)
    setups = sweep.setups()
    jobs = sweep.jobs(setups)
    entries = [setup.entry for setup in setups]
    settings = {name: value for name, value in vars(args).items() if name not in _NOT_SETTINGS}
    settings |= {"links": list(dict.fromkeys(entry.name for entry in entries))}
    profiles = {f"profile {entry.name}": entry.profile for entry in entries if entry.profile}

    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(start_workers(args.workers, args.scheduler, _flag))
        journal = None
        if path := _journal_path(args):
            journal = stack.enter_context(
                Journal(path, settings | profiles | {"release": __version__})
            )
            if journal.results:
                print(f"resuming with {len(journal.results)} batches from {path}", file=sys.stderr)
        with common.progress(len(jobs), " links") as bar:

            def report(finished: int, packets: int) -> None:
                bar.set_postfix_str(f"{packets:,} packets", refresh=False)
                bar.update(finished - bar.n)

            rows = [row for part in run_jobs(jobs, executor, journal, report) for row in part]
        if args.output:
            write_csv(rows, args.output)
        if args.plot:
            draw(sweep, rows, args.plot)
    _print(args, settings, rows)
    return common.SUCCESS


def _check_outputs(args: argparse.Namespace) -> None:
    inputs = filter(os.path.isfile, filter(None, [args.amplifier, vars(args).get("channel")]))
    common.check_outputs(args, [args.output, args.plot], [*inputs], args.links + args.profile)
    common.check_results(args.plot, args.output)


def _journal_path(args: argparse.Namespace) -> Path | None:
    """Beside the first output that is an ordinary file."""
    for name in (args.output, args.plot):
        if name and not is_stream(name):
            return Path(f"{os.path.realpath(name)}.journal")
    return None


def _sweep(args: argparse.Namespace) -> Sweep:
    readers = {"backoff": _values, "ebn0": _values, "doppler": parse_hz, "aclr": parse_db}
    conditions: dict[str, Any] = {}
    for name in CONDITIONS[args.study]:
        key = _flag(name)[2:].replace("-", "_")
        if (value := getattr(args, key)) is not None:
            conditions[name] = common.option(args, key, readers[key]) if key in readers else value
    return Sweep(args.study, args.links + args.profile, spell=_flag, **conditions)


def _flag(condition: str) -> str:
    return common.flag(condition.removesuffix("_db").removesuffix("_hz"))


def _values(text: str) -> Any:
    """Read a list or a range.

    >>> _values("0:1:0.5"), _values("6, 3")
    ([0.0, 0.5, 1.0], [6.0, 3.0])
    """
    try:
        values = [float(part) for part in text.split(":" if ":" in text else ",")]
        if ":" not in text:
            return values
        first, last, step = values if len(values) != 2 else (*values, 1)
        count = math.floor((last - first) / step + 1e-9) + 1
        return [first + i * step for i in range(min(count, MOST_VALUES + 1))]
    except (ValueError, ArithmeticError):
        raise InputError(f"give a list (0,3,6) or a range (0:6:3), not '{text}'") from None


def _print(args: argparse.Namespace, settings: dict[str, Any], rows: list[Row]) -> None:
    records = [row.record() for row in rows]
    for record in records:
        name = f"{record['link']} ({record['sync']})"
        if math.isnan(record.get("aclr_db", 0)):
            warn(f"{name} leaks more than --aclr allows at any drive")
        elif args.study == "tradeoff" and math.isnan(record["ebn0_db"]):
            warn(f"{name} never gets down to 1% packet loss")
    if args.json:
        common.print_json({"settings": settings, "rows": records})
    elif args.output != "-":
        for sync, title in SYNC_TITLES.items():
            if group := [row for row in rows if row.setup.entry.sync == sync]:
                header, lines = text_table(group)
                print(title)
                common.print_table(lines, header)
                print()
        print("Brackets hold 95% confidence intervals.")
