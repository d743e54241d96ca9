"""``lowpapr loopback``: transmit, impair, receive, compare, report."""

import argparse
import dataclasses
import filecmp
import math
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from gnuradio import analog, blocks, filter, gr

from ..blocks.packet_file_source import packet_file_source
from ..blocks.recording_sink import recording_sink
from ..blocks.transmitter import transmitter
from ..codes.registry import make_code
from ..errors import InputError, check_integer
from ..files import AtomicFile, open_input
from ..measure.emission import occupied_subcarriers
from ..measure.sensitivity import PACKET_BYTES, PACKETS, measure_sensitivity
from ..measure.survey import Survey
from ..profile.loader import load_plan
from ..quantities import format_hz, parse_db, parse_hz
from ..recording.formats import is_stream, locate
from ..recording.reader import open_recording
from ..spectrum.band import band, plan_for
from ..spectrum.plan import Plan
from ..transfer.outcome import Outcome
from .shared import common, link

_OFFSET_SUBCARRIERS = 2.3
# Each echo's delay as a share of the usable prefix, and its gain.
_ECHOES = ((0.25, 0.3j), (0.6, -0.15))
_PLAIN = "uncoded QPSK OFDM"


class _Trial(NamedTuple):
    plan: Plan
    survey: Survey
    outcome: Outcome
    report: dict[str, Any]


def configure(parser: argparse.ArgumentParser) -> None:
    link.add_transmitter_options(parser)
    add = parser.add_argument
    add("--snr", default=25, metavar="DB", help="in the occupied band (default: %(default)s)")
    add(
        "--offset",
        metavar="HZ",
        help=f"frequency offset (default: {_OFFSET_SUBCARRIERS} subcarriers)",
    )
    add("--no-multipath", action="store_true", help="leave out the two echoes")
    add("--seed", type=int, default=1, help="of the noise (default: %(default)s)")
    add("--recording", help="keep the transmitted samples here")
    add("-o", "--output", metavar="FILE", help="keep the received file here")
    add("--plot", metavar="PICTURE", help="draw the CCDF beside uncoded OFDM's")
    add(
        "--profile",
        action="append",
        help="a YAML file, or the name of a built-in profile; "
        "give several to compare their peak, rate and sensitivity with uncoded OFDM's",
    )
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    plans = {name: load_plan(name) for name in args.profile or ["default"]}
    first = next(iter(plans.values()))
    snr_db = common.option(args, "snr", parse_db)
    offset_hz = None if args.offset is None else common.option(args, "offset", parse_hz)
    _check(args, snr_db, list(plans))

    with tempfile.TemporaryDirectory(prefix="lowpapr-") as folder:
        sent = os.path.join(folder, "sent")
        with open_input(args.file) as source, AtomicFile(sent) as copy:
            shutil.copyfileobj(source, copy)
        plain = _transmit(args, sent, _uncoded(first), os.path.join(folder, "link.cf32"))
        trials = {name: _try(args, sent, plan, snr_db, offset_hz) for name, plan in plans.items()}

    if len(trials) > 1:
        _compare(args, trials, _uncoded(first), plain)
    else:
        (trial,) = trials.values()
        _plot(args.plot, {str(first.code): trial.survey, _PLAIN: plain})
        report = trial.report | {"uncoded_papr_db": plain.active_papr_db}
        link.finish(args, report, _summary(args, first, report))
    for name, trial in trials.items():
        if not trial.outcome.complete:
            common.warn((f"{name}: " if len(trials) > 1 else "") + trial.outcome.faults())
    identical = all(trial.report["identical"] for trial in trials.values())
    return common.SUCCESS if identical else common.FELL_SHORT


def _try(
    args: argparse.Namespace, sent: str, plan: Plan, snr_db: float, offset_hz: float | None
) -> _Trial:
    """Send the file `sent` through the channel. Its folder is for scratch files."""
    folder = os.path.dirname(sent)
    received = os.path.join(folder, "received")
    recording = args.recording or os.path.join(folder, "link.cf32")
    if offset_hz is None:
        offset_hz = _OFFSET_SUBCARRIERS * plan.spacing_hz
    survey = _transmit(args, sent, plan, recording)

    flowgraph = gr.top_block()
    player, progress = link.play(open_recording(recording), plan)
    occupied = len(occupied_subcarriers(plan)) / plan.fft_len
    noise = survey.active_power / occupied / 10 ** (snr_db / 10)
    channel = _connect_channel(flowgraph, player, plan, args, noise, offset_hz)
    listener, sink = link.connect_receiver(flowgraph, channel, plan, received)
    link.run_with_progress(flowgraph, progress)

    outcome = sink.outcome
    assert outcome is not None
    if args.output and outcome.packets_ok:
        with open(received, "rb") as result, AtomicFile(args.output) as output:
            shutil.copyfileobj(result, output)
    filecmp.clear_cache()  # it goes by size and time, which two profiles' files may share
    report = link.reception_report(listener, outcome) | {
        "identical": outcome.complete and filecmp.cmp(sent, received, shallow=False),
        "snr_db": snr_db,
        "frequency_offset_hz": offset_hz,
        "papr_db": survey.active_papr_db,
        "limiter_papr_db": plan.peak_db,
    }
    return _Trial(plan, survey, outcome, report)


def _check(args: argparse.Namespace, snr_db: float, profiles: list[str]) -> None:
    if len(profiles) > 1 and (args.recording or args.output):
        raise InputError(
            "--recording and --output keep the result of one --profile, not of several"
        )
    check_integer("--seed", args.seed, 1, 2**31 - 1)
    if abs(snr_db) > 200:
        raise InputError(f"--snr must be within 200 dB of 0, not {snr_db:g}")
    outputs = [args.output, args.plot]
    if args.recording:
        if is_stream(args.recording):
            raise InputError("--recording must be a file, since it is read back")
        outputs += locate(args.recording).files
    common.check_outputs(args, outputs, [args.file], profiles)
    if args.plot:
        from ..plotting import picture_format  # Matplotlib is slow to import

        picture_format(args.plot)
    for name in (args.output, args.plot):
        if name and not is_stream(name):
            AtomicFile(name).discard()  # fail now if it cannot be written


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


def _connect_channel(
    flowgraph: gr.top_block,
    source: Any,
    plan: Plan,
    args: argparse.Namespace,
    noise_power: float,
    offset_hz: float,
) -> Any:
    """Add echoes, a frequency offset and noise after `source`, and return the last block.

    These are GNU Radio's own blocks, since `channel.fading` needs whole bursts in memory and
    draws a new fade for each, where a file of any size should meet one known channel.
    """
    span = plan.cp_len - plan.taper
    taps = [1 + 0j] + [0j] * span
    for share, gain in () if args.no_multipath else _ECHOES:
        taps[round(share * span)] += gain
    size = math.hypot(*map(abs, taps))
    echoes = filter.fir_filter_ccc(1, [tap / size for tap in taps])
    rotator = blocks.rotator_cc(math.tau * offset_hz / plan.sample_rate_hz)
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, math.sqrt(noise_power), args.seed)
    adder = blocks.add_cc()
    flowgraph.connect(source, echoes, rotator, adder)
    flowgraph.connect(noise, (adder, 1))
    return adder


def _plot(path: str | None, surveys: dict[str, Survey]) -> None:
    if not path:
        return
    from ..measure.plots import ccdf_figure
    from ..plotting import save_figure

    curves = {label: survey.symbol_peaks for label, survey in surveys.items()}
    figure = ccdf_figure(curves, "Peak power of the transmitted symbols")
    if legend := figure.axes[0].get_legend():  # to the right of where our curves fall
        legend.set_bbox_to_anchor((0.28, 0))
    save_figure(figure, path)


def _compare(
    args: argparse.Namespace, trials: dict[str, _Trial], plain_plan: Plan, plain: Survey
) -> None:
    """Measure each link's sensitivity, and show them all in one table and one picture."""
    links = [(_PLAIN, plain_plan, plain, {"papr_db": plain.active_papr_db})]
    links += [(name, trial.plan, trial.survey, trial.report) for name, trial in trials.items()]
    reports: list[dict[str, Any]] = []
    curves = {}
    with common.progress(len(links), " links") as bar:
        for name, plan, survey, report in links:
            found = measure_sensitivity(plan, args.seed)
            reports.append(
                {
                    "profile": name,
                    **report,
                    "bits_per_second": found.bits_per_second,
                    "bits_per_hz": found.bits_per_hz,
                    "sensitivity_snr_db": found.snr_db,
                    "peak_ebn0_db": found.peak_ebn0_db(survey.active_papr_db),
                }
            )
            stages = [plan.code.family, *["limiter"] * (plan.peak_db is not None)]
            family = "" if name == _PLAIN else f": {' and '.join(stages)}"
            curves[f"{name}{family}"] = survey
            bar.update()
    _plot(args.plot, curves)
    if args.json:
        common.print_json({"links": reports})
        return
    rows = [
        [
            each["profile"],
            f"{each['papr_db']:.1f} dB",
            f"{each['bits_per_second'] / 1e3:.0f}",
            f"{each['bits_per_hz']:.2f}",
            f"{each['sensitivity_snr_db']:.1f} dB",
            f"{each['peak_ebn0_db']:.1f} dB",
            ("DIFFERENT", "identical")[each["identical"]] if "identical" in each else "-",
        ]
        for each in reports
    ]
    common.print_table(
        rows, ["Link", "PAPR", "kb/s", "bit/s/Hz", "SNR needed", "Peak Eb/N0", "File"]
    )
    paths = "one path" if args.no_multipath else "two echoes"
    snr_db = reports[-1]["snr_db"]
    notes = [
        "",
        "Link        the first has no error correction; 'lowpapr simulate' compares coded OFDM too",
        "PAPR        peak-to-average power ratio of the transmitted file",
        f"SNR needed  for 1% loss in white noise, measured roughly: {PACKETS} packets of "
        f"{PACKET_BYTES} bytes",
        "Peak Eb/N0  the same per bit and at peak power; lower goes farther on one amplifier",
        f"File        sent at {snr_db:g} dB SNR, with {paths} and a frequency offset",
    ]
    print("\n".join(notes + ([f"Picture     {args.plot}"] if args.plot else [])))


def _summary(args: argparse.Namespace, plan: Plan, report: dict[str, Any]) -> str:
    name = "standard input" if args.file == "-" else Path(args.file).name
    paths = "one path" if args.no_multipath else "two echoes"
    offset = format_hz(report["frequency_offset_hz"])
    outer = f", outer code of rate {plan.fec}" if plan.fec else ""
    limit = "" if plan.peak_db is None else f" (limiter set to {plan.peak_db:.2f} dB)"
    papr = f"{report['papr_db']:.2f} dB{limit}; uncoded OFDM {report['uncoded_papr_db']:.2f} dB"
    lines = [
        f"file     {name}",
        f"code     {plan.code}, {plan.bits_per_symbol} bits per symbol{outer}",
        f"channel  {report['snr_db']:g} dB SNR, {paths}, offset {offset}",
        f"PAPR     {papr}",
        f"packets  {report['packets_ok']} received, {report['packets_lost']} lost",
        f"result   {report['bytes']} bytes, {'identical' if report['identical'] else 'DIFFERENT'}",
    ]
    return "\n".join(lines + ([f"picture  {args.plot}"] if args.plot else []))
