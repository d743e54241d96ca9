"""What ``tx``, ``rx`` and ``loopback`` share: options, and running the link's flowgraphs."""

import argparse
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gnuradio import gr

from ...blocks.packet_file_sink import packet_file_sink
from ...blocks.packet_file_source import DEFAULT_PACKET_SIZE
from ...blocks.receiver import receiver
from ...blocks.recording_source import recording_source
from ...errors import InputError
from ...phy.frame.packet import MAX_PAYLOAD
from ...phy.tx.modulator import DEFAULT_BACKOFF_DB
from ...quantities import parse_db
from ...recording.formats import FORMATS
from ...recording.reader import Recording
from ...runtime.block import run
from ...spectrum.plan import Plan
from ...transfer.reassembly import Outcome
from . import common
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
        help=f"1 to {MAX_PAYLOAD} (default: %(default)s)",
    )
    add("--gap", type=int, default=0, metavar="SAMPLES", help="zeros after each burst (default: 0)")
    add(
        "--backoff",
        default=DEFAULT_BACKOFF_DB,
        metavar="DB",
        help="from full scale down to the rebuilt peak (default: %(default)s)",
    )


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format", choices=FORMATS, help="default: by the recording's ending; cf32 for a pipe"
    )


def transmitter_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"gap": args.gap, "backoff_db": common.option(args, "backoff", parse_db)}


def check_outputs(args: argparse.Namespace, outputs: list[Any], inputs: list[Any]) -> None:
    """Refuse an output that would replace an input or another output, or mix with the JSON."""
    if args.json and "-" in outputs:
        raise InputError("--json and the output '-' would both use standard output")
    files = [os.path.realpath(name) for name in inputs if name and name != "-"]
    for name in outputs:
        if name and name != "-" and (os.path.isfile(name) or not os.path.exists(name)):
            if os.path.realpath(name) in files:
                raise InputError(f"{name} is an input or another output: choose another name")
            files.append(os.path.realpath(name))


def play(recording: Recording, plan: Plan) -> tuple[recording_source, Progress]:
    """A source with enough silence at its end to save a last burst that lacks a few samples."""
    source = recording_source(recording, pad=4 * plan.symbol_len)
    return source, (lambda: source.samples_read, recording.samples, "S")


def connect_receiver(
    flowgraph: gr.top_block, source: Any, plan: Plan, output: str
) -> tuple[receiver, packet_file_sink]:
    listener, sink = receiver(plan), packet_file_sink(output, strict=False)
    flowgraph.connect(source, listener)
    flowgraph.msg_connect(listener, "pdus", sink, "pdus")
    return listener, sink


def reception_report(listener: receiver, outcome: Outcome) -> dict[str, Any]:
    return {
        "packets_ok": outcome.packets_ok,
        "packets_lost": outcome.packets_lost,
        "bytes": outcome.size,
        "complete": outcome.complete,
        "missing": outcome.missing,
        **listener.counts(),
    }


def run_with_progress(
    flowgraph: gr.top_block, progress: Progress, stop: Callable[[], bool] = lambda: False
) -> None:
    done, total, unit = progress
    with common.progress(total, unit) as bar:

        def poll() -> bool:
            bar.update(done() - bar.n)
            return stop()

        run(flowgraph, poll)


@contextlib.contextmanager
def interruption(gentle: bool) -> Iterator[threading.Event]:
    """If `gentle`, the first Ctrl-C or SIGTERM only sets the event; a second one interrupts."""
    event = threading.Event()

    def note(_number: int, _frame: object) -> None:
        if event.is_set():
            raise KeyboardInterrupt
        event.set()

    numbers = (signal.SIGINT, signal.SIGTERM) if gentle else ()
    before = {number: signal.signal(number, note) for number in numbers}
    try:
        yield event
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def finish(args: argparse.Namespace, report: Mapping[str, Any], summary: str) -> None:
    """Print the report as JSON, or else the summary, away from any data on standard output."""
    if args.json:
        common.print_json(report)
    else:
        print(summary, file=sys.stderr if args.output == "-" else sys.stdout)


def radio_summary(status: Mapping[str, Any]) -> str:
    counts = ("underruns", "overruns", "late_bursts", "clipped_samples")
    named = [counted(status[key], key[:-1].replace("_", " ")) for key in counts if key in status]
    return f"\nradio: {', '.join(named)}"
