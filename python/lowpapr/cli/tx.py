"""``lowpapr tx``: a file to a recording or a radio."""

import argparse
from dataclasses import replace
from typing import Any

from gnuradio import gr

from ..amplifiers.loader import load_measured
from ..amplifiers.transmission import usual_rate_hz
from ..blocks.front_end.conversion import to_radio
from ..blocks.front_end.predistortion import predistortion
from ..blocks.packet_file_source import bytes_in_pass, packet_file_source
from ..blocks.radio_sink import radio_sink
from ..blocks.recording_sink import TunedRecordingSink
from ..blocks.transmitter import transmitter
from ..errors import InputError, warn
from ..files import is_stream
from ..profile.loader import load_plan
from ..quantities import format_hz
from ..recording.formats import locate
from ..spectrum.plan import Plan
from ..spectrum.tuning import Tuning
from ..transfer.repair import MOST_SHARE
from .shared import common, device, link, two_way
from .shared.common import counted


def configure(parser: argparse.ArgumentParser) -> None:
    link.add_transmitter_options(parser)
    link.add_destination(parser)
    add = parser.add_argument
    add("--repeat", type=int, default=1, metavar="N", help="times to send; 0 is until Ctrl-C")
    add(
        "--repair",
        default=0,
        metavar="SHARE",
        help="repair packets to add, from which rx rebuilds lost ones: such as 25%%, "
        f"and at most {100 * MOST_SHARE}%%",
    )
    add(
        "--stream",
        action="store_true",
        help="send what has come on the input after a short wait, without filling a packet",
    )
    link.add_predistort(parser, "--backoff then counts")
    common.add_profile(parser)
    common.add_json(parser)
    device.add_arguments(parser, transmit=True)
    two_way.add_arguments(parser, sends_file=True)


def run(args: argparse.Namespace) -> int:
    device.check_destination(args)
    if two_way.is_wanted(args, sends_file=True):
        return two_way.send(args)
    plan = load_plan(args.profile)
    source = packet_file_source(args.file, args.packet_size, args.repeat, args.stream, args.repair)
    sender = transmitter(plan, **link.transmitter_options(args))
    amplifier = None if args.predistort is None else load_measured(args.predistort)
    flowgraph = gr.top_block()
    on_air = args.device is not None
    if on_air:
        common.check_outputs(args, device.virtual_files(args, "file", "trace"), _inputs(args))
        sink = device.make_sink(args, plan, amplifier)
        flowgraph.connect(source, sender, sink)
    else:
        tuning = device.tuning(args, plan)
        if amplifier and args.radio_rate is None:
            tuning = replace(tuning, radio_rate_hz=usual_rate_hz(amplifier, plan, tuning))
        chain = to_radio(plan, tuning.check(plan, transmit=True))
        chain += [predistortion(amplifier, plan, tuning)] if amplifier else []
        sink = _recording_sink(args, plan, tuning)
        flowgraph.connect(source, sender, *chain, sink)

    total = (bytes_in_pass(source) or 0) * args.repeat
    with link.interruption(gentle=on_air) as interrupted:
        progress = (lambda: sender.counts()["bytes"], total or None, "B")
        link.run_with_progress(flowgraph, progress, interrupted)

    counts = sender.counts()
    if on_air:
        return _finish_on_air(args, sink, counts["packets"], interrupted())
    report = {
        "packets": counts["packets"],
        "bytes": counts["bytes"],
        "samples": sink.samples_written,
        "clipped_samples": sink.samples_clipped,
        "seconds": sink.samples_written / tuning.radio_rate_hz,
    }
    rate = f", at {format_hz(tuning.radio_rate_hz)}" if amplifier else ""
    link.finish(args, report, f"sent {_amount(report)}{rate}")
    return common.SUCCESS


def _finish_on_air(args: argparse.Namespace, sink: radio_sink, made: int, interrupted: bool) -> int:
    """Report what has left the device, which after an interruption is less than was `made`."""
    status = sink.status()
    sent, late = status["sent"], status["late_bursts"]
    report = sent | {"seconds": sent["samples"] / status["sample_rate_hz"], "radio": status}
    summary = f"{'the radio dropped late bursts out of' if late else 'sent'} {_amount(report)}"
    if unsent := made - sent["packets"]:
        summary += f"; {unsent} more may not have left"
    link.finish(args, report, summary + link.radio_summary(status))
    if status["underruns"]:
        warn("an underrun within a burst destroys its packet: lower --rate, or use --repair")
    if interrupted and args.repeat:
        raise KeyboardInterrupt
    return common.FELL_SHORT if late else common.SUCCESS


def _inputs(args: argparse.Namespace) -> list[str | None]:
    return [args.file, args.predistort, *device.virtual_files(args, "amplifier")]


def _amount(report: dict[str, Any]) -> str:
    size, packets = counted(report["bytes"], "byte"), counted(report["packets"], "packet")
    return f"{size} in {packets}: {report['samples']} samples, {report['seconds']:.3g} s"


def _recording_sink(args: argparse.Namespace, plan: Plan, tuning: Tuning) -> TunedRecordingSink:
    common.check_outputs(args, locate(args.output, args.format).files, _inputs(args))
    if args.repeat == 0 and not is_stream(args.output):
        raise InputError("--repeat 0 would fill the disk: it is for a radio or a pipe")
    return TunedRecordingSink(args.output, plan, args.format, tuning)
