"""``lowpapr rx``: a file from a recording or a radio."""

import argparse
import math
import time
from collections.abc import Callable

from gnuradio import gr

from ..blocks.receiver import receiver
from ..errors import InputError
from ..profile.loader import load_plan
from ..quantities import format_hz
from ..recording.formats import locate
from ..recording.reader import Recording, open_recording
from ..spectrum.plan import Plan
from .shared import common, device, link
from .shared.common import counted


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", nargs="?", help="SigMF, raw IQ, or - for standard input")
    add("-o", "--output", required=True, metavar="FILE", help="or - for standard output")
    link.add_format(parser)
    add("--duration", type=float, metavar="SECONDS", help="stop listening after this long")
    add("--timeout", type=float, metavar="SECONDS", help="stop after this long with no packet")
    common.add_profile(parser, default=None)
    common.add_json(parser)
    device.add_arguments(parser, transmit=False)


def run(args: argparse.Namespace) -> int:
    if (args.recording is None) == (args.device is None):
        raise InputError("give either a recording or --device ARGS")
    device.check_unused(args)
    for name in ("duration", "timeout"):
        if (seconds := getattr(args, name)) is not None and not seconds > 0:
            raise InputError(f"--{name} must be above 0, not {seconds:g}")
    recording = None if args.recording is None else _open(args)
    plan = _choose_plan(args, recording)
    if recording:
        source, progress = link.play(recording, plan)
    else:
        link.check_outputs(args, [args.output], [args.profile])
        source = device.make_source(args, plan)
        progress = (lambda: listener.counts()["payload_ok"], None, " packets")

    flowgraph = gr.top_block()
    listener, sink = link.connect_receiver(flowgraph, source, plan, args.output)
    out_of_time = _timer(args, listener)
    # What a radio or a pipe has delivered cannot be had again, so Ctrl-C keeps it.
    with link.interruption(gentle=not recording or recording.samples is None) as interrupted:
        link.run_with_progress(
            flowgraph,
            progress,
            lambda: interrupted.is_set() or out_of_time() or (not recording and sink.complete()),
        )

    outcome = sink.outcome
    assert outcome is not None
    report = link.reception_report(listener, outcome)
    size, packets = counted(report["bytes"], "byte"), counted(report["packets_ok"], "packet")
    stages = "{detected} detected, {header_ok} with a good header, {payload_ok} whole"
    summary = f"received {size} in {packets} (bursts: {stages.format(**report)})"
    if recording:
        for warning in recording.warnings:
            common.warn(warning)
    else:
        report["radio"] = source.status()
        summary += link.radio_summary(report["radio"])
    link.finish(args, report, summary)
    if outcome.complete:
        return common.SUCCESS
    doubt = not outcome.packets_ok and not (recording and recording.profile and not args.profile)
    common.warn(outcome.faults() + ("; is --profile the transmitter's?" if doubt else ""))
    return common.FELL_SHORT


def _open(args: argparse.Namespace) -> Recording:
    recording = open_recording(args.recording, args.format)
    location = locate(args.recording, args.format)
    link.check_outputs(args, [args.output], [location.data, location.meta, args.profile])
    return recording


def _choose_plan(args: argparse.Namespace, recording: Recording | None) -> Plan:
    """The profile of the flag, or else the recording's, or else the default."""
    if recording and recording.profile and not args.profile:
        try:
            plan = load_plan(recording.profile)
        except InputError as error:
            raise InputError(f"{recording.name}: {error}") from None
    else:
        plan = load_plan(args.profile or "default")
    rate_hz = recording.sample_rate_hz if recording else None
    if rate_hz and not math.isclose(rate_hz, plan.sample_rate_hz, rel_tol=1e-4):
        common.warn(
            f"the recording's rate is {format_hz(rate_hz)} and the profile's "
            f"{format_hz(plan.sample_rate_hz)}; it is read as if it was sent at its own rate"
        )
    return plan


def _timer(args: argparse.Namespace, listener: receiver) -> Callable[[], bool]:
    """A function that tells whether --duration or --timeout has run out."""
    start = heard = time.monotonic()
    packets = 0

    def out_of_time() -> bool:
        nonlocal heard, packets
        now, count = time.monotonic(), listener.counts()["payload_ok"]
        if count != packets:
            heard, packets = now, count
        return now - start > (args.duration or math.inf) or now - heard > (args.timeout or math.inf)

    return out_of_time
