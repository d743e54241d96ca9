"""``lowpapr rx``: a file from a recording or a radio."""

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gnuradio import gr

from ...blocks.base.packet_output import is_held_back
from ...blocks.front_end.conversion import from_radio
from ...blocks.front_end.signal_finder import SignalFinder
from ...blocks.packet_file_sink import has_ended
from ...blocks.radio_source import tap, tuning_of
from ...blocks.receiver import receiver
from ...errors import warn
from ...measure.diagnosis import Excerpt, choose_tuning, diagnose
from ...quantities import format_hz
from ...recording.reader import Recording, files_of, mistyped, open_recording, stated_tuning
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning
from ..shared import common, device, link, two_way
from ..shared.common import counted
from . import causes
from .burst_log import BurstLog
from .excerpt_sink import ExcerptSink

_PIECE = 1 << 19  # of a recording, in which a burst is looked for


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    link.add_origin(parser)
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="write the received file here, or - for standard output",
    )
    add("--duration", type=float, metavar="SECONDS", help="stop listening after this long")
    add("--timeout", type=float, metavar="SECONDS", help="stop after this long with no packet")
    add(
        "--stream",
        action="store_true",
        help="write each packet as it arrives, go on after a loss, and report the gaps",
    )
    add("-v", "--verbose", action="store_true", help="print a line for each burst")
    common.add_profile(parser, None, "the recording's own, or else default")
    common.add_json(parser)
    device.add_arguments(parser, transmit=False, searches=True)
    two_way.add_arguments(parser, sends_file=False)


def run(args: argparse.Namespace) -> int:
    device.check_origin(args)
    for name in ("duration", "timeout"):
        common.positive(args, name)
    if two_way.is_wanted(args, sends_file=False):
        return two_way.receive(args)
    searching, finder = device.take_auto_shift(args), None
    recording = None if args.recording is None else _open(args)
    plan = link.recorded_plan(args, recording, "default")
    flowgraph = gr.top_block()
    if recording:
        tuning = _choose_tuning(args, recording, plan)
        source, progress = link.play(recording)
        finder = SignalFinder(plan, tuning) if searching else None
        chain = [source, *([finder] if finder else from_radio(plan, tuning))]
        monitor = ExcerptSink(Excerpt(tuning))
        flowgraph.connect(source, monitor)
    else:
        outputs = [args.output, *device.virtual_files(args, "trace")]
        common.check_outputs(args, outputs, device.virtual_files(args, "file"))
        source = device.make_source(args, plan, searching)
        progress = (lambda: listener.counts()["payload_ok"], None, " packets")
        tuning = tuning_of(source)
        monitor, chain = ExcerptSink(Excerpt(tuning)), [source]
        tap(source, monitor)
    if len(chain) > 1:
        flowgraph.connect(*chain)
    listener, sink = link.connect_receiver(flowgraph, chain[-1], plan, args.output, args.stream)
    if args.verbose:
        flowgraph.msg_connect(listener, "status", BurstLog(plan, tuning.signal_rate_hz), "status")
    out_of_time = _timer(args, listener)

    # What a radio or a pipe has delivered cannot be had again, so Ctrl-C keeps it.
    with link.interruption(gentle=not recording or recording.samples is None) as interrupted:

        def done() -> bool:
            monitor.needed = not listener.counts()["payload_ok"]
            return interrupted() or out_of_time() or (not recording and has_ended(sink))

        link.run_with_progress(flowgraph, None if args.verbose else progress, done)

    outcome = sink.outcome
    assert outcome is not None
    report = link.reception_report(listener, outcome)
    summary = _summary(report)
    if recording:
        for warning in recording.warnings:
            warn(warning)
    else:
        report["radio"] = source.status()
        summary += link.radio_summary(report["radio"])
    if searching:
        report["shift_hz"] = finder.search.found_hz if finder else report["radio"]["shift_hz"]
    if not report["payload_ok"] and recording and (wrong_type := mistyped(recording)):
        report["likely_cause"] = f"{wrong_type}: give the true --format"
    elif not report["payload_ok"]:
        rate_known = not recording or bool(recording.sample_rate_hz and not args.radio_rate)
        found = diagnose(monitor.excerpt, plan, tuning, rate_known, report["header_ok"])
        tuned_hz = None if recording else report["radio"]["tuned_hz"]
        report["likely_cause"] = causes.explain(found, plan, tuning, tuned_hz)
    link.finish(args, report, summary)
    if outcome.complete:
        return common.SUCCESS
    warn(outcome.faults())
    if "likely_cause" in report:
        warn(report["likely_cause"])
    return common.FELL_SHORT


def _summary(report: dict[str, Any]) -> str:
    size, packets = counted(report["bytes"], "byte"), counted(report["packets_ok"], "packet")
    if report["packets_repaired"]:
        packets += f", {report['packets_repaired']} of them repaired"
    stages = "{detected} detected, {header_ok} with a good header, {payload_ok} passed CRC"
    return f"received {size} in {packets} (bursts: {stages.format(**report)})"


def _open(args: argparse.Namespace) -> Recording:
    recording = open_recording(args.recording, args.format)
    common.check_outputs(args, [args.output], files_of(recording))
    return recording


def _choose_tuning(args: argparse.Namespace, recording: Recording, plan: Plan) -> Tuning:
    """The tuning of the flags and the recording.

    A recording at another rate than the profile's may hold the profile's signal, or one that was
    sent at that rate with ``--rate``. Unless it says which, only decoding tells.
    """
    tuning = link.recorded_tuning(args, plan, recording)
    unscaled = replace(tuning, signal_rate_hz=tuning.radio_rate_hz)
    if tuning.ratio == 1 or args.rate or "signal_rate_hz" in stated_tuning(recording):
        return tuning.check(plan)
    possible = [choice for choice in (tuning, unscaled) if not choice.fault(plan)]
    chosen = possible[0] if possible else tuning.check(plan)
    if len(possible) > 1 and recording.samples is not None:
        chosen = choose_tuning(recording.chunks(_PIECE), plan, possible)
    if chosen == unscaled:
        warn(
            f"the recording's rate is {format_hz(tuning.radio_rate_hz)} and the profile's "
            f"{format_hz(plan.sample_rate_hz)}; it is read as if it was sent at its own rate"
        )
    return chosen


def _timer(args: argparse.Namespace, listener: receiver) -> Callable[[], bool]:
    """A function that tells whether --duration or --timeout has run out.

    Both count from its first call, since a radio can take seconds to start.
    """
    start = heard = 0.0
    packets = 0

    def out_of_time() -> bool:
        nonlocal start, heard, packets
        now, count = time.monotonic(), listener.counts()["payload_ok"]
        start = start or now
        if count != packets or not heard or is_held_back(listener):
            heard, packets = now, count
        return now - start > (args.duration or math.inf) or now - heard > (args.timeout or math.inf)

    return out_of_time
