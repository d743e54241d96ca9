"""``lowpapr linktest tx``: the steps of a test, to a recording or a radio."""

import argparse
import math
import re
from dataclasses import replace
from typing import Any

from gnuradio import blocks, gr

from ...amplifiers.loader import load_measured
from ...amplifiers.measured import MeasuredAmplifier
from ...amplifiers.transmission import usual_rate_hz
from ...blocks.amplifier import amplifier
from ...blocks.front_end.conversion import to_radio
from ...blocks.front_end.predistortion import predistortion
from ...blocks.radio_sink import radio_sink
from ...blocks.recording_sink import TunedRecordingSink
from ...errors import InputError, warn
from ...lab.linktest.schedule import (
    MOST_STEPS,
    Schedule,
    Setup,
    announcer_plan,
    check_level,
    least_packet_size,
)
from ...lab.linktest.sender import HIGHEST_ANNOUNCEMENT_DBFS, Sender
from ...lab.linktest.streams import StepSource
from ...profile.loader import load_plan
from ...quantities import format_hz, parse_db, parse_hz
from ...radio.full_scale import FULL_SCALE
from ...recording.formats import locate
from ...spectrum.band import occupied_subcarriers
from ...spectrum.plan import Plan
from ...spectrum.tuning import Tuning, band_edges
from ..shared import common, device, link
from ..shared.common import counted

_PACKET_SIZE = 100


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profiles", nargs="+", metavar="PROFILE", help="YAML files or built-in profiles")
    add(
        "--levels",
        required=True,
        metavar="DBFS",
        help="mean levels, as in --levels=-20,-12, or from:to:step, as in --levels=-20:-4:2",
    )
    add(
        "--packets",
        type=int,
        default=100,
        metavar="N",
        help="in each step, which is one profile at one level (default: 100)",
    )
    add(
        "--packet-size",
        type=int,
        metavar="BYTES",
        help=f"the payload (default: {_PACKET_SIZE}, or what fills two symbols of every profile)",
    )
    add(
        "--announce-level",
        metavar="DBFS",
        help="the mean level of the bursts that announce the steps "
        f"(default: the highest of --levels, but at most {HIGHEST_ANNOUNCEMENT_DBFS:g})",
    )
    link.add_predistort(parser, "the levels then count")
    link.add_destination(parser)
    common.add_json(parser)
    device.add_arguments(parser, transmit=True)


def run(args: argparse.Namespace) -> int:
    on_air = args.device is not None
    device.check_destination(args)
    outputs = device.virtual_files(args, "file", "trace")
    outputs += [] if on_air else map(str, locate(args.output, args.format).files)
    inputs = [args.predistort, *device.virtual_files(args, "amplifier")]
    common.check_outputs(args, outputs, inputs, profiles=args.profiles)
    plans = {name: load_plan(name) for name in args.profiles}
    tuning = _common_tuning(args, plans)
    model = None if args.predistort is None else load_measured(args.predistort)
    size = args.packet_size
    if size is None:
        size = max(_PACKET_SIZE, *map(least_packet_size, plans.values()))
    levels = _levels(args.levels)
    schedule = Schedule(tuple(plans.items()), levels, tuning.signal_rate_hz, args.packets, size)
    announce_dbfs = common.optional(args, "announce_level", _level)
    _warn_of_masks(plans)

    widest = max(plans.values(), key=lambda plan: max(map(abs, band_edges(plan))))
    chain, setup = (_to_radio if on_air else _to_recording)(args, widest, tuning, model)
    sender = Sender(replace(schedule, setup=setup), announce_dbfs)
    source, sink, flowgraph = StepSource(sender), chain[-1], gr.top_block()
    flowgraph.connect(source, *chain)
    with link.interruption(gentle=on_air) as interrupted:
        progress = (lambda: source.samples_sent, sender.samples, "S")
        link.run_with_progress(flowgraph, progress, interrupted)
    if interrupted():
        raise KeyboardInterrupt

    report, summary = _report(sender), _summary(sender)
    if on_air:
        report["radio"] = sink.status()
        summary += link.radio_summary(report["radio"])
    link.finish(args, report, summary)
    return common.FELL_SHORT if on_air and report["radio"]["late_bursts"] else common.SUCCESS


def _level(text: str) -> float:
    return check_level(parse_db(re.sub(r"(?i)dBFS\s*$", "", text)))


def _levels(text: str) -> tuple[float, ...]:
    """The levels of a list whose entries may be ranges.

    >>> _levels("-30 dBFS, -12:-11:0.5, 0:-5:2")
    (-30.0, -12.0, -11.5, -11.0, 0.0, -2.0, -4.0)
    """
    levels: list[float] = []
    try:
        for entry in text.split(","):
            if ":" not in entry:
                levels.append(_level(entry))
                continue
            if len(parts := entry.split(":")) != 3 or not (step := abs(parse_db(parts[2]))):
                raise InputError(f"{entry!r} is no range, such as -20:-4:2 (from:to:step)")
            first, last = map(_level, parts[:2])
            if (count := abs(last - first) / step + 1e-9) >= MOST_STEPS:
                raise InputError(f"{entry!r} has more than {MOST_STEPS} levels")
            step = math.copysign(step, last - first)
            levels += [round(first + index * step, 9) for index in range(int(count) + 1)]
    except InputError as error:
        raise InputError(f"--levels: {error}") from None
    return tuple(levels)


def _common_tuning(args: argparse.Namespace, plans: dict[str, Plan]) -> Tuning:
    tunings = {name: device.tuning(args, plan) for name, plan in plans.items()}
    if len(set(tunings.values())) > 1:
        rates = ", ".join(f"{name} {format_hz(x.signal_rate_hz)}" for name, x in tunings.items())
        raise InputError(
            f"the profiles of one test need one sample rate, and these differ ({rates}): "
            "test them apart, or give --rate"
        )
    tuning = tunings[args.profiles[0]]
    for plan in (*plans.values(), announcer_plan()):
        tuning.check(plan, transmit=True)
    return tuning


def _warn_of_masks(plans: dict[str, Plan]) -> None:
    announcer = announcer_plan()
    for name, plan in plans.items():
        mask, scale = plan.mask, plan.fft_len / announcer.fft_len
        allowed = {0, *mask.usable(plan.spacing_hz)}
        if any(round(k * scale) not in allowed for k in occupied_subcarriers(announcer)):
            warn(
                f"the announcements fill the middle half of the sample rate, "
                f"and do not keep to the mask of {name}"
            )


def _to_recording(
    args: argparse.Namespace, widest: Plan, tuning: Tuning, model: MeasuredAmplifier | None
) -> tuple[list[Any], Setup]:
    """The blocks to connect in a row, and what the announcements say of them."""
    if model and args.radio_rate is None:
        tuning = replace(tuning, radio_rate_hz=usual_rate_hz(model, widest, tuning))
    chain = _conversion(widest, tuning)
    chain += [predistortion(model, widest, tuning)] if model else _saturation()
    stored = replace(announcer_plan(), sample_rate_hz=tuning.signal_rate_hz)
    sink = TunedRecordingSink(args.output, stored, args.format, tuning)
    return [*chain, sink], Setup(tuning.radio_rate_hz, predistorted=bool(model))


def _to_radio(
    args: argparse.Namespace, widest: Plan, tuning: Tuning, model: MeasuredAmplifier | None
) -> tuple[list[Any], Setup]:
    if model:
        chain = [device.make_sink(args, widest, model)]
    else:
        chain = [*_conversion(widest, tuning), *_saturation(), _plain_radio(args, tuning)]
    frequency_hz, gain_db = common.option(args, "freq", parse_hz), chain[-1].status()["gain_db"]
    return chain, Setup(tuning.radio_rate_hz, frequency_hz, gain_db, bool(model))


def _conversion(widest: Plan, tuning: Tuning) -> list[Any]:
    """As `to_radio`, but never lowering the level, which is the thing under test."""
    rate_hz = tuning.radio_rate_hz
    chain = to_radio(widest, Tuning(tuning.signal_rate_hz, rate_hz))
    if tuning.shift_hz:
        chain.append(blocks.rotator_cc(2 * math.pi * tuning.shift_hz / rate_hz))
    return chain + to_radio(widest, Tuning(rate_hz, rate_hz, swap_iq=tuning.swap_iq))


def _saturation() -> list[Any]:
    """Holds the magnitude to what a converter takes, and leaves the phase."""
    scale = float(FULL_SCALE)
    return [amplifier("soft-limiter", -20 * math.log10(scale)), blocks.multiply_const_cc(scale)]


def _plain_radio(args: argparse.Namespace, tuning: Tuning) -> radio_sink:
    """A radio that takes samples which are already converted, and then saturated."""
    plain = {"rate": tuning.radio_rate_hz, "shift": None, "swap_iq": None}
    if args.freq is not None:
        plain["freq"] = common.option(args, "freq", parse_hz) - tuning.shift_hz
    return device.make_sink(argparse.Namespace(**vars(args) | plain), announcer_plan())


def _report(sender: Sender) -> dict[str, Any]:
    schedule = sender.schedule
    steps = [
        {
            "profile": step.profile,
            "level_dbfs": step.level_dbfs,
            "packets_sent": schedule.packets,
            "saturated": step.saturated,
        }
        for step in schedule.steps()
    ]
    return {
        "steps": steps,
        "packet_size": schedule.packet_size,
        "announce_level_dbfs": sender.announce_dbfs,
        "seconds": sender.samples / schedule.rate_hz,
    }


def _summary(sender: Sender) -> str:
    schedule = sender.schedule
    lines = [
        f"sent {counted(len(schedule), 'step')} of {counted(schedule.packets, 'packet')} "
        f"in {sender.samples / schedule.rate_hz:.3g} s, announced at {sender.announce_dbfs:g} dBFS"
    ]
    top = "the amplifier's highest output" if schedule.setup.predistorted else "full scale"
    for name, _ in schedule.profiles:
        steps = [step for step in schedule.steps() if step.profile == name and step.saturated]
        if levels := ", ".join(f"{step.level_dbfs:g}" for step in steps):
            lines.append(f"{name} would pass {top}, and was sent saturated, at {levels} dBFS")
    if schedule.rate_hz != announcer_plan().sample_rate_hz:
        lines.append(f"a receiving radio needs --rate {schedule.rate_hz:.10g}")
    return "\n".join(lines)
