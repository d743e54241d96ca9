"""``lowpapr tx``: a file to a recording or a radio."""

import argparse
from typing import Any

from gnuradio import gr

from ..blocks.packet_file_source import packet_file_source
from ..blocks.recording_sink import recording_sink
from ..blocks.transmitter import transmitter
from ..errors import InputError
from ..profile.loader import load_plan
from ..recording.formats import is_stream, locate
from ..spectrum.plan import Plan
from .shared import common, device, link
from .shared.common import counted


def configure(parser: argparse.ArgumentParser) -> None:
    link.add_transmitter_options(parser)
    parser.add_argument(
        "-o", "--output", metavar="RECORDING", help="SigMF, raw IQ, or - for standard output"
    )
    link.add_format(parser)
    parser.add_argument(
        "--repeat", type=int, default=1, metavar="N", help="times to send; 0 is until Ctrl-C"
    )
    common.add_profile(parser)
    common.add_json(parser)
    device.add_arguments(parser, transmit=True)


def run(args: argparse.Namespace) -> int:
    if (args.output is None) == (args.device is None):
        raise InputError("give either -o RECORDING or --device ARGS")
    device.check_unused(args)
    plan = load_plan(args.profile)
    source = packet_file_source(args.file, args.packet_size, args.repeat)
    sender = transmitter(plan, **link.transmitter_options(args))
    on_air = args.device is not None
    sink = device.make_sink(args, plan) if on_air else _recording_sink(args, plan)

    flowgraph = gr.top_block()
    flowgraph.connect(source, sender, sink)
    total = source.size * args.repeat if source.size else None
    with link.interruption(gentle=on_air) as interrupted:
        progress = (lambda: sender.counts()["bytes"], total or None, "B")
        link.run_with_progress(flowgraph, progress, interrupted.is_set)

    report: dict[str, Any] = sender.counts()
    del report["refused"]
    rate_hz = plan.sample_rate_hz
    if on_air:
        report["radio"] = sink.status()
        rate_hz = report["radio"].get("sample_rate_hz", rate_hz)
    else:
        report["clipped_samples"] = sink.samples_clipped
    report["seconds"] = report["samples"] / rate_hz
    size, packets = counted(report["bytes"], "byte"), counted(report["packets"], "packet")
    summary = f"sent {size} in {packets}: {report['samples']} samples, {report['seconds']:.3g} s"
    summary += link.radio_summary(report["radio"]) if on_air else ""
    link.finish(args, report, summary)
    if interrupted.is_set() and args.repeat:
        raise KeyboardInterrupt
    return common.FELL_SHORT if on_air and report["radio"].get("late_bursts") else common.SUCCESS


def _recording_sink(args: argparse.Namespace, plan: Plan) -> recording_sink:
    location = locate(args.output, args.format)
    outputs: list[Any] = ["-"] if args.output == "-" else [location.data, location.meta]
    link.check_outputs(args, outputs, [args.file, args.profile])
    if args.repeat == 0 and not is_stream(args.output):
        raise InputError("--repeat 0 would fill the disk: it is for a radio or a pipe")
    return recording_sink(args.output, plan, args.format)
