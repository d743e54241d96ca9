"""``lowpapr loopback``: transmit, impair, receive, compare, report."""

import argparse
import dataclasses
import filecmp
import os
import shutil
import tempfile

from gnuradio import gr

from ...blocks.packet_file_source import packet_file_source
from ...blocks.recording_sink import recording_sink
from ...blocks.transmitter import transmitter
from ...codes.registry import make_code
from ...errors import InputError, warn
from ...files import AtomicFile, is_stream, open_input
from ...measure.survey import Survey
from ...profile.loader import load_plan
from ...recording.formats import locate
from ...recording.reader import open_recording
from ...spectrum.band import band, plan_for
from ...spectrum.plan import Plan
from ..shared import common, link
from .air import Air, add_options
from .report import PLAIN, Trial, compare, plot, summary


def configure(parser: argparse.ArgumentParser) -> None:
    link.add_transmitter_options(parser)
    add_options(parser)
    add = parser.add_argument
    add("--recording", help="keep the transmitted samples here")
    add("-o", "--output", metavar="FILE", help="keep the received file here")
    common.add_plot(parser, "the CCDF of the peaks beside uncoded OFDM's")
    add(
        "--profile",
        action="append",
        help="a YAML file, or a name from 'lowpapr plan --list' (default: default); "
        "give several to compare their peak, rate and sensitivity with uncoded OFDM's",
    )
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    plans = {name: load_plan(name) for name in args.profile or ["default"]}
    first = next(iter(plans.values()))
    air = Air(args, plans.values())
    _check(args, list(plans))

    with tempfile.TemporaryDirectory(prefix="lowpapr-") as folder:
        sent = os.path.join(folder, "sent")
        with open_input(args.file) as source, AtomicFile(sent) as copy:
            shutil.copyfileobj(source, copy)
        plain = _transmit(args, sent, _uncoded(first), os.path.join(folder, "link.cf32"))
        trials, faults = {}, {}
        for name, plan in plans.items():
            trials[name], faults[name] = _try(args, sent, plan, air)

    if len(trials) > 1:
        compare(args, air, trials, Trial(_uncoded(first), plain, {"papr_db": plain.active_papr_db}))
    else:
        (trial,) = trials.values()
        plot(args.plot, {str(first.code): trial.survey, PLAIN: plain})
        report = trial.report | {"uncoded_papr_db": plain.active_papr_db}
        link.finish(args, report, summary(args, air, first, report))
    for name, fault in faults.items():
        if fault:
            warn((f"{name}: " if len(trials) > 1 else "") + fault)
    identical = all(trial.report["identical"] for trial in trials.values())
    return common.SUCCESS if identical else common.FELL_SHORT


def _try(args: argparse.Namespace, sent: str, plan: Plan, air: Air) -> tuple[Trial, str]:
    """Send the file `sent`, whose folder is for scratch files, and say what went wrong."""
    folder = os.path.dirname(sent)
    received = os.path.join(folder, "received")
    recording = args.recording or os.path.join(folder, "link.cf32")
    survey = _transmit(args, sent, plan, recording)

    flowgraph, scratch = gr.top_block(), os.path.join(folder, "air.cf32")
    heard, progress, conditions = air.connect(
        flowgraph, recording, plan, survey.active_power, scratch
    )
    listener, sink = link.connect_receiver(flowgraph, heard, plan, received)
    link.run_with_progress(flowgraph, progress)

    outcome = sink.outcome
    assert outcome is not None
    if args.output and outcome.packets_ok:
        with open(received, "rb") as result, AtomicFile(args.output) as output:
            shutil.copyfileobj(result, output)
    filecmp.clear_cache()  # it goes by size and time, which two profiles' files may share
    report = link.reception_report(listener, outcome) | {
        "identical": outcome.complete and filecmp.cmp(sent, received, shallow=False),
        **conditions,
        "bits_per_second": 8 * os.path.getsize(sent) * plan.sample_rate_hz / survey.samples,
        "papr_db": survey.active_papr_db,
        "limiter_papr_db": plan.peak_db,
    }
    return Trial(plan, survey, report), "" if outcome.complete else outcome.faults()


def _check(args: argparse.Namespace, profiles: list[str]) -> None:
    if len(profiles) > 1 and (args.recording or args.output):
        raise InputError(
            "--recording and --output keep the result of one --profile, not of several"
        )
    outputs = [args.output, args.plot]
    if args.recording:
        if is_stream(args.recording):
            raise InputError("--recording must be a file, since it is read back")
        outputs += locate(args.recording).files
    models = filter(os.path.isfile, filter(None, [args.channel, args.amplifier]))
    common.check_outputs(args, outputs, [args.file, *models], profiles)
    common.check_results(args.plot, args.output)


def _uncoded(plan: Plan) -> Plan:
    """Ordinary QPSK OFDM with no limiter, on the same subcarriers if its frame allows that."""
    if plan.version > 1:
        same_band = plan_for(plan, make_code("uncoded", length=len(band(plan))), 1, None)
        return same_band or load_plan("uncoded")
    if set(plan.code.radices) != {2}:
        return load_plan("uncoded")
    return dataclasses.replace(plan, code=make_code("uncoded", m=len(plan.code.radices)))


def _transmit(args: argparse.Namespace, path: str, plan: Plan, recording: str) -> Survey:
    """Send a file to a recording, and measure that."""
    source = packet_file_source(path, args.packet_size)
    sender = transmitter(plan, **link.transmitter_options(args))
    flowgraph = gr.top_block()
    flowgraph.connect(source, sender, recording_sink(recording, plan))
    link.run_with_progress(flowgraph, (lambda: sender.counts()["bytes"], source.size, "B"))

    survey, samples = Survey(8, plan.symbol_len), open_recording(recording)
    with common.progress(samples.samples, "S") as bar:
        for chunk in samples.chunks():
            survey.push(chunk)
            bar.update(len(chunk))
    survey.finish()
    return survey
