"""``lowpapr simulate``: sweeps that compare profiles with ordinary OFDM."""

import argparse
import contextlib
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import __version__
from ..channel.amplifier import MODELS, Amplifier
from ..errors import InputError, check_integer
from ..files import AtomicFile
from ..lab.catalogue import BASELINES, Entry, find_links
from ..lab.channel import CHANNELS, channel_taps
from ..lab.links import IDEAL, SYNC_TITLES, WHOLE
from ..lab.report import plots
from ..lab.report.results import text_table, write_csv
from ..lab.runner import studies
from ..lab.runner.engine import Job, run_jobs
from ..lab.runner.journal import Journal
from ..lab.runner.studies import Row
from ..lab.runner.trials import Setup
from ..lab.runner.workers import cluster_workers, local_cores, local_workers
from ..plotting import picture_format, save_figure
from .shared.common import SUCCESS, add_json, check_outputs, print_json, print_table, progress, warn

_STUDIES = {
    "tradeoff": "the peak Eb/N0 at which 1 packet in 100 is lost, against the rate",
    "errors": "packet loss and bit errors against Eb/N0",
    "ccdf": "how often a symbol's peak reaches each level",
    "amplifier": "EVM, leakage and efficiency against back-off",
}
_FEW_LINKS = ["default", "gnuradio-bpsk", "conv-bpsk", "clipped-bpsk", "dft-spread-bpsk"]
_MOST_VALUES = 200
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
            "FIRST:LAST:STEP (0:6:3); write negative ones as --ebn0=-2:4:1.",
        )
        _add_conditions(study, name)
        _add_effort(study, name)
        _add_running(study)


def _add_conditions(parser: argparse.ArgumentParser, study: str) -> None:
    add = parser.add_argument
    links = "all that the manual's chart has" if study == "tradeoff" else " ".join(_FEW_LINKS)
    add("links", nargs="*", metavar="LINK", help=f"profiles and baselines (default: {links})")
    add("--profile", action="append", default=[], help="one more LINK")
    add("--sync", choices=(WHOLE, IDEAL), help="only whole links, or only ideal synchronisation")
    add("--packet-size", type=int, default=100, metavar="BYTES", help="8 to 4000 (default 100)")
    model, backoff = ("rapp", "0:12:1") if study == "amplifier" else (None, None)
    add("--amplifier", choices=MODELS, default=model, help=f"(default: {model or 'none'})")
    add(
        "--backoff",
        default=backoff,
        metavar="VALUES",
        help="saturation power over mean input power, in dB"
        + f" (default {backoff})" * bool(model),
    )
    add("--smoothness", type=float, metavar="P", help="of the Rapp model (default 3)")
    if study in ("tradeoff", "errors"):
        add("--channel", default="awgn", help=f"{', '.join(CHANNELS)} or a file of taps")
        add(
            "--max-offset",
            type=float,
            default=3.0,
            metavar="SUBCARRIERS",
            help="the largest frequency offset that whole links meet (default 3)",
        )
    if study == "errors":
        add("--ebn0", default="0:20:1", metavar="VALUES", help="mean Eb/N0 in dB (default 0:20:1)")


def _add_effort(parser: argparse.ArgumentParser, study: str) -> None:
    add = parser.add_argument
    if study in ("tradeoff", "errors"):
        where = "near 1%% loss" if study == "tradeoff" else "at each Eb/N0"
        add(
            "--errors",
            type=int,
            default=40,
            metavar="N",
            help=f"packets to lose {where} (default 40)",
        )
    if study == "errors":
        add("--packets", type=int, default=2000, metavar="N", help="at most (default 2000)")
    if study == "ccdf":
        add("--symbols", type=int, default=100_000, metavar="N", help="to send (default 100000)")
    add("--seed", type=int, default=1, metavar="N", help="(default 1)")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="CSV", help="write the results; a stopped run then resumes")
    add("--plot", metavar="PICTURE", help="draw the results; a stopped run then resumes")
    add_json(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    entries = _entries(args)
    job = _job(args)
    jobs = [job(setup) for setup in _setups(args, entries)]
    settings = {name: value for name, value in vars(args).items() if name not in _NOT_SETTINGS}
    settings |= {"links": list(dict.fromkeys(entry.name for entry in entries))}
    profiles = {f"profile {entry.name}": entry.profile for entry in entries if entry.profile}

    with contextlib.ExitStack() as stack:
        if args.scheduler is None:
            count = local_cores() if args.workers is None else args.workers
            executor = stack.enter_context(
                local_workers(check_integer("--workers", count, 1, 1024))
            )
        else:
            executor = stack.enter_context(cluster_workers(args.scheduler))
        journal = None
        if path := _journal_path(args):
            journal = stack.enter_context(
                Journal(path, settings | profiles | {"release": __version__})
            )
            if journal.results:
                print(f"resuming with {len(journal.results)} batches from {path}", file=sys.stderr)
        with progress(len(jobs), "link") as bar:
            bar.unit_scale, bar.miniters = False, 0

            def report(finished: int, packets: int) -> None:
                bar.set_postfix_str(f"{packets:,} packets", refresh=False)
                bar.update(finished - bar.n)

            rows = [row for part in run_jobs(jobs, executor, journal, report) for row in part]
        if args.output:
            write_csv(rows, args.output)
        if args.plot:
            save_figure(plots.FIGURES[args.study](rows), args.plot)
    _print(args, settings, rows)
    return SUCCESS


def _check_outputs(args: argparse.Namespace) -> None:
    """Fail now rather than after the run."""
    if args.plot:
        picture_format(args.plot)
    check_outputs(args, [args.output, args.plot], profiles=args.links + args.profile)
    for path in filter(None, (args.output, args.plot)):
        if not Path(path).is_fifo():
            AtomicFile(path).discard()


def _journal_path(args: argparse.Namespace) -> Path | None:
    """Beside the first output that is an ordinary file."""
    for name in (args.output, args.plot):
        if name and name != "-" and (os.path.isfile(name) or not os.path.exists(name)):
            return Path(f"{os.path.realpath(name)}.journal")
    return None


def _entries(args: argparse.Namespace) -> list[Entry]:
    syncs = [args.sync] if args.sync else [WHOLE, IDEAL]
    if names := args.links + args.profile:
        return find_links(names, syncs)
    if args.study == "tradeoff":
        return find_links([], syncs)
    return [entry for entry in find_links(_FEW_LINKS) if entry.sync in syncs]


def _setups(args: argparse.Namespace, entries: list[Entry]) -> list[Setup]:
    if (args.amplifier is None) != (args.backoff is None):
        raise InputError("--amplifier and --backoff need each other")
    if args.smoothness is not None and args.amplifier != "rapp":
        raise InputError("--smoothness needs --amplifier rapp")
    conditions: dict[str, Any] = {
        "packet_size": check_integer("--packet-size", args.packet_size, 8, 4000),
        "seed": args.seed,
    }
    if "channel" in args:
        if not 0 <= args.max_offset <= 16:
            raise InputError(
                f"--max-offset must be from 0 to 16 subcarriers, not {args.max_offset}"
            )
        conditions |= {
            "taps": channel_taps(args.channel, None, 15_625.0),
            "max_offset": args.max_offset,
        }
    if args.amplifier is None:
        return [Setup(entry, **conditions) for entry in entries]
    knee = () if args.smoothness is None else (args.smoothness,)
    amplifier = Amplifier(args.amplifier, *knee)
    return [
        Setup(entry, amplifier=amplifier, backoff_db=backoff_db, **conditions)
        for entry in entries
        for backoff_db in _values("--backoff", args.backoff, -20, 60)
    ]


def _job(args: argparse.Namespace) -> Callable[[Setup], Job[list[Row]]]:
    if args.study == "amplifier":
        return studies.distortion
    if args.study == "ccdf":
        symbols = check_integer("--symbols", args.symbols, 100, 10**7)
        return lambda setup: studies.ccdf(setup, symbols)
    lost = check_integer("--errors", args.errors, 5, 10**9)
    if args.study == "tradeoff":
        return lambda setup: studies.tradeoff(setup, lost)
    ebn0s_db = _values("--ebn0", args.ebn0, -30, 100)
    packets = check_integer("--packets", args.packets, 1, 10**12)
    return lambda setup: studies.errors(setup, ebn0s_db, lost, packets)


def _values(option: str, text: str, low: float, high: float) -> list[float]:
    """Read a list or a range, into rising values.

    >>> _values("--ebn0", "0:0.3:0.1", 0, 9), _values("--ebn0", "6, 3", 0, 9)
    ([0.0, 0.1, 0.2, 0.3], [3.0, 6.0])
    """
    try:
        values = [float(part) for part in text.split(":" if ":" in text else ",")]
        if ":" in text:
            first, last, step = values if len(values) != 2 else (*values, 1)
            count = math.floor((last - first) / step + 1e-9) + 1
            values = [first + i * step for i in range(min(count, _MOST_VALUES + 1))]
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{option} takes a list (0,3,6) or a range (0:6:3), not '{text}'"
        ) from None
    if not 1 <= len(values) <= _MOST_VALUES or not all(low <= x <= high for x in values):
        raise InputError(
            f"{option} must give 1 to {_MOST_VALUES} values from {low} to {high} dB, not '{text}'"
        )
    return sorted({round(value, 6) + 0.0 for value in values})


def _print(args: argparse.Namespace, settings: dict[str, Any], rows: list[Row]) -> None:
    records = [row.record() for row in rows]
    for record in records:
        if args.study == "tradeoff" and math.isnan(record["ebn0_db"]):
            warn(f"{record['link']} ({record['sync']}) never gets down to 1% packet loss")
    if args.json:
        print_json({"settings": settings, "rows": records})
    elif args.output != "-":
        for sync, title in SYNC_TITLES.items():
            if group := [row for row in rows if row.setup.entry.sync == sync]:
                header, lines = text_table(group)
                print(title)
                print_table(lines, header)
                print()
        print("Brackets hold 95% confidence intervals.")
