"""What the commands with a flowgraph share: options, recordings, running it, and reports."""

import argparse
import contextlib
import os
import select
import signal
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from gnuradio import gr

from ...blocks.packet_file_sink import packet_file_sink
from ...blocks.packet_file_source import DEFAULT_PACKET_SIZE
from ...blocks.receiver import receiver
from ...blocks.recording_source import recording_source
from ...errors import at
from ...phy.frame.packet import MAX_PAYLOAD
from ...phy.tx.modulator import DEFAULT_BACKOFF_DB
from ...profile.loader import load_plan
from ...quantities import parse_db
from ...recording.formats import FORMATS, WRITTEN_FORMATS
from ...recording.reader import Recording, stated_tuning
from ...runtime.block import run
from ...runtime.process import signal_caught
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning
from ...transfer.outcome import Outcome
from . import common, device
from .common import counted

Progress = tuple[Callable[[], int], int | None, str]


def add_transmitter_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="the file to send, or - for standard input")
    add(
        "--packet-size",
        type=int,
        default=DEFAULT_PACKET_SIZE,
        metavar="BYTES",
        help=f"of the file in each packet, 1 to {MAX_PAYLOAD} (default: %(default)s)",
    )
    add("--gap", type=int, default=0, metavar="SAMPLES", help="zeros after each burst (default: 0)")
    add(
        "--lead-in",
        type=int,
        default=0,
        metavar="SAMPLES",
        help="filler before each burst, while an amplifier or a switch comes up (default: 0)",
    )
    add(
        "--backoff",
        default=DEFAULT_BACKOFF_DB,
        metavar="DB",
        help="how far the signal's peak stays below full scale (default: %(default)s)",
    )


def add_destination(parser: argparse.ArgumentParser) -> None:
    """The recording that a command writes, unless it has a radio."""
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="RECORDING",
        help="write the samples here: NAME.sigmf-data, .wav, .cf32, .cs16, .cs8 or .cu8, "
        "or - for standard output",
    )
    _add_format(parser, WRITTEN_FORMATS)


def add_predistort(parser: argparse.ArgumentParser, what_counts: str) -> None:
    parser.add_argument(
        "--predistort",
        metavar="FILE",
        help="correct for the amplifier whose model 'fit' or 'linktest rx --fit' saved; "
        f"{what_counts} from its highest output",
    )


def add_origin(parser: argparse.ArgumentParser) -> None:
    """The recording that a command reads, unless it has a radio."""
    parser.add_argument("recording", nargs="?", help=f"{common.ANY_RECORDING}; or give --device")
    _add_format(parser, FORMATS)


def _add_format(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    text = "of the recording (default: by its name; cf32 for a pipe)"
    parser.add_argument("--format", choices=formats, help=text)


def transmitter_options(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "gap": args.gap,
        "lead_in": args.lead_in,
        "backoff_db": common.option(args, "backoff", parse_db),
    }


def recorded_plan(args: argparse.Namespace, recording: Recording | None, default: str) -> Plan:
    """The profile of the flag, or else the recording's, or else the `default`."""
    if recording and recording.profile and not args.profile:
        with at(recording.name):
            return load_plan(recording.profile)
    return load_plan(args.profile or default)


def recorded_tuning(args: argparse.Namespace, plan: Plan, recording: Recording) -> Tuning:
    """The tuning that the flags give, and where they are silent, the recording."""
    stated = stated_tuning(recording)
    flags = {"rate": "signal_rate_hz", "shift": "shift_hz", "swap_iq": "swap_iq"}
    filled = {flag: stated.get(name) for flag, name in flags.items() if getattr(args, flag) is None}
    return device.tuning(argparse.Namespace(**vars(args) | filled), plan, recording.sample_rate_hz)


def play(recording: Recording) -> tuple[recording_source, Progress]:
    source = recording_source(recording)
    source.set_blkd_input_timer_value(1)  # in ms: the pause after a pipe has given nothing
    return source, (lambda: source.samples_read, recording.samples, "S")


def connect_receiver(
    flowgraph: gr.top_block, source: Any, plan: Plan, output: str, stream: bool = False
) -> tuple[receiver, packet_file_sink]:
    listener, sink = receiver(plan), packet_file_sink(output, strict=False, stream=stream)
    flowgraph.connect(source, listener)
    flowgraph.msg_connect(listener, "pdus", sink, "pdus")
    return listener, sink


def reception_report(listener: receiver, outcome: Outcome) -> dict[str, Any]:
    return {
        "packets_ok": outcome.packets_ok,
        "packets_lost": outcome.packets_lost,
        "packets_repaired": outcome.packets_repaired,
        "bytes": outcome.size - outcome.zeros,
        "size": outcome.size,
        "complete": outcome.complete,
        "end_mark": outcome.end_mark,
        "missing": outcome.missing,
        "gaps": outcome.gaps,
        "transfers": [heard._asdict() for heard in outcome.heard],
        **listener.counts(),
    }


def run_with_progress(
    flowgraph: gr.top_block, progress: Progress | None, stop: Callable[[], bool] = lambda: False
) -> None:
    if progress is None:
        run(flowgraph, stop)
        return
    done, total, unit = progress
    with common.progress(total, unit) as bar:

        def poll() -> bool:
            bar.update(done() - bar.n)
            return stop()

        run(flowgraph, poll)


@contextlib.contextmanager
def interruption(gentle: bool) -> Iterator[Callable[[], bool]]:
    """Gives a function that tells whether to stop, which it does only if `gentle`.

    Ctrl-C, SIGTERM, SIGHUP and a closed output then ask for a stop, and a second Ctrl-C or SIGTERM
    interrupts. SIGHUP often comes twice, from the terminal and from the shell.
    """
    asked = False

    def note(number: int, _frame: object) -> None:
        nonlocal asked
        if asked and number in (signal.SIGINT, signal.SIGTERM):
            raise KeyboardInterrupt
        asked = True
        signal_caught.set()

    def stop() -> bool:
        nonlocal asked
        asked = asked or (gentle and _output_closed())
        return asked

    numbers = [signal.SIGINT, *common.stop_signals()]
    before = {number: signal.signal(number, note) for number in numbers if gentle}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        signal_caught.clear()


def _output_closed() -> bool:
    """Whether standard output is a pipe whose reader has gone."""
    if not hasattr(select, "poll"):
        return False
    watch = select.poll()
    watch.register(1, 0)
    gone = any(events & (select.POLLERR | select.POLLHUP) for _, events in watch.poll(0))
    return gone and stat.S_ISFIFO(os.fstat(1).st_mode)


def finish(args: argparse.Namespace, report: Mapping[str, Any], summary: str) -> None:
    """Print the report as JSON, or else the summary, away from any data on standard output."""
    if args.json:
        common.print_json(report)
    else:
        print(summary, file=sys.stderr if args.output == "-" else sys.stdout)


def radio_summary(status: Mapping[str, Any]) -> str:
    counts = ("underruns", "overruns", "late_bursts", "clipped_samples")
    named = []
    for key in filter(status.__contains__, counts):
        noun = key[:-1].replace("_", " ")
        named.append(f"{noun}s unknown" if status[key] is None else counted(status[key], noun))
    return f"\nradio: {', '.join(named)}"
