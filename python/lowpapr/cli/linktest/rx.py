"""``lowpapr linktest rx``: the steps of a test, measured on a recording or a radio."""

import argparse
import itertools
import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gnuradio import blocks, gr

from ...amplifiers.segments import NotLearnt, Selection
from ...blocks.front_end.conversion import from_radio
from ...blocks.radio_source import radio_source, tap, tuning_of
from ...blocks.recording_sink import TunedRecordingSink
from ...errors import InputError, warn
from ...files import is_stream
from ...lab.linktest.figures import Channels
from ...lab.linktest.listener import Listener
from ...lab.linktest.results import Limits
from ...lab.linktest.schedule import announcer_plan
from ...lab.linktest.spreadsheet import read_steps
from ...lab.linktest.streams import StepSink
from ...measure.diagnosis import choose_tuning
from ...phy.conversion import Downconverter
from ...quantities import parse_db, parse_hz
from ...recording.formats import locate
from ...recording.reader import Recording, files_of, open_recording, stated_tuning
from ...spectrum.leakage import CHANNEL_SPACING
from ...spectrum.tuning import Tuning
from ..shared import common, device, fitting, link
from . import report

_PIECE, _MOST_PIECES = 1 << 18, 32  # of a recording, in which the signal's rate is looked for
_RATIOS = (1, 2, 4, 8)  # of a recording's rate to the signal's, that are tried
_GRACE_S = 10
# Each read of a radio waits for Python's lock, by default for 5 ms, which is more than it gives.
_SWITCH_INTERVAL_S = 2e-4


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    link.add_origin(parser)
    add("--csv", metavar="FILE", help="write the steps to a spreadsheet's file")
    common.add_plot(parser, "the steps against the level")
    add("--compare", metavar="FILE", help="draw an earlier test's --csv in the --plot too")
    add("--fit", metavar="FILE", help="learn the amplifier, and save its model for --predistort")
    common.add_json(parser)
    add(
        "--record",
        metavar="RECORDING",
        help="save the radio's samples until --duration or Ctrl-C, and measure them afterwards",
    )
    add("--duration", type=float, metavar="SECONDS", help="stop listening after this long")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="stop after this long with no announcement "
        f"(default for a radio: {_GRACE_S} s after the test should have ended)",
    )
    add("--channel-width", metavar="HZ", help="for the ACLR (default: each profile's band)")
    add(
        "--channel-spacing",
        metavar="HZ",
        help=f"for the ACLR (default: --channel-width, or {CHANNEL_SPACING} bands)",
    )
    add = parser.add_argument_group("limits that a level must meet").add_argument
    add("--max-loss", metavar="SHARE", help="of the packets, such as 0.05 or 5%% (default: 1%%)")
    add("--max-evm", metavar="DB", help="such as -25 or 5.6%%; with the peak limiter's own error")
    add("--max-added-evm", metavar="DB", help="the same, without the peak limiter's own error")
    add("--min-aclr", metavar="DB", help="the adjacent-channel leakage ratio, such as 30")
    device.add_arguments(parser, transmit=False)


def run(args: argparse.Namespace) -> int:
    device.check_origin(args)
    limits = _limits(args)
    channels = Channels(
        common.positive(args, "channel_width", parse_hz),
        common.positive(args, "channel_spacing", parse_hz),
    )
    for name in ("duration", "timeout"):
        common.positive(args, name)
    if args.record and (args.recording or is_stream(args.record) or args.timeout):
        raise InputError("--record takes a radio's samples to a file, until --duration or Ctrl-C")
    recording = None if args.recording is None else open_recording(args.recording, args.format)
    _check_outputs(args, recording)
    if args.compare and not args.plot:
        raise InputError("--compare adds to a picture, so it needs --plot")
    earlier = read_steps(args.compare) if args.compare else []

    if recording:
        listener, status = _read(args, recording, _tuning_of(args, recording), channels), None
    else:
        radio = device.make_source(args, announcer_plan())
        if args.record:
            _record(args, radio)
            recording = open_recording(args.record, args.format)
            listener = _read(args, recording, tuning_of(radio), channels)
        else:
            listener = _listen(args, radio, channels)
        status = radio.status()
    results = listener.finish()
    for warning in recording.warnings if recording else ():
        warn(warning)
    if listener.superseded:
        warn("another test began, and only the first is reported")
    fit = _fit(args.fit, listener) if args.fit else None
    return report.finish(args, results, limits, status, fit, earlier)


def _listener(args: argparse.Namespace, tuning: Tuning, channels: Channels) -> Listener:
    delay = Downconverter(announcer_plan(), tuning).resampler.span // 2
    return Listener(tuning, channels, delay, Selection() if args.fit else None)


def _fit(path: str, listener: Listener) -> dict[str, Any] | None:
    """Learn and save the amplifier. Returns the JSON of that, unless no test was heard."""
    if not (listener.schedule and listener.selection):
        return None
    setup = listener.schedule.setup
    try:
        if setup.predistorted:
            raise NotLearnt("the test was predistorted, which hides the amplifier: send it plain")
        settings = listener.radio_rate_hz, setup.frequency_hz, setup.gain_db
        return fitting.facts(fitting.learn_and_save(listener.selection.segments(), path, *settings))
    except NotLearnt as problem:
        return fitting.refusal(problem)


def _read(
    args: argparse.Namespace, recording: Recording, tuning: Tuning, channels: Channels
) -> Listener:
    plan, flowgraph, listener = announcer_plan(), gr.top_block(), _listener(args, tuning, channels)
    source, progress = link.play(recording)
    sink = StepSink(listener, tuning, live=False)
    flowgraph.connect(source, *from_radio(plan, tuning), (sink, 0))
    flowgraph.connect(source, (sink, 1))
    out_of_time = _timer(listener, None if args.record else args.duration, args.timeout)
    # What a pipe has delivered cannot be had again, so Ctrl-C keeps it.
    with link.interruption(gentle=recording.samples is None) as interrupted:
        link.run_with_progress(flowgraph, progress, lambda: interrupted() or out_of_time())
    return listener


def _listen(args: argparse.Namespace, radio: radio_source, channels: Channels) -> Listener:
    tuning, flowgraph = tuning_of(radio), gr.top_block()
    listener = _listener(args, tuning, channels)
    sink = StepSink(listener, tuning, live=not any(device.virtual_files(args, "file")))
    flowgraph.connect(radio, (sink, 0))
    tap(radio, (sink, 1))
    out_of_time = _timer(listener, args.duration, args.timeout, tuning.signal_rate_hz)
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        with link.interruption(gentle=True) as interrupted:
            progress = (lambda: listener.announced, None, " steps")
            link.run_with_progress(flowgraph, progress, lambda: interrupted() or out_of_time())
    finally:
        sys.setswitchinterval(usual_s)
    return listener


def _record(args: argparse.Namespace, radio: radio_source) -> None:
    tuning, flowgraph = tuning_of(radio), gr.top_block()
    stored = replace(announcer_plan(), sample_rate_hz=tuning.signal_rate_hz)
    sink = TunedRecordingSink(args.record, stored, args.format, tuning)
    flowgraph.connect(radio, blocks.null_sink(gr.sizeof_gr_complex))
    tap(radio, sink)
    wanted = (args.duration or math.inf) * tuning.radio_rate_hz
    with link.interruption(gentle=True) as interrupted:
        progress = (lambda: sink.samples_written, None, "S")
        link.run_with_progress(
            flowgraph, progress, lambda: interrupted() or sink.samples_written >= wanted
        )


def _limits(args: argparse.Namespace) -> Limits:
    loss = common.optional(args, "max_loss", _share)
    return Limits(
        Limits().max_loss if loss is None else loss,
        common.optional(args, "max_evm", _evm_db),
        common.optional(args, "max_added_evm", _evm_db),
        common.optional(args, "min_aclr", _aclr),
    )


def _share(text: str) -> float:
    """A share of 1.

    >>> _share("0.05"), _share("5 %")
    (0.05, 0.05)
    """
    try:
        share = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise InputError(f"{text!r} is neither a fraction from 0 to 1 nor from 0% to 100%")
    return share


def _evm_db(text: str) -> float:
    """An EVM in dB or in percent.

    >>> _evm_db("-25 dB"), _evm_db("10%")
    (-25.0, -20.0)
    """
    if "%" in text and (share := _share(text)):
        return 20 * math.log10(share)
    if "%" in text or (level_db := parse_db(text)) > 0:
        raise InputError(f"an EVM is below 0 dB or above 0%, such as -25 or 5.6%, not {text!r}")
    return level_db


def _aclr(text: str) -> float:
    """Data sheets give it with either sign, as 45 dB or as -45 dBc."""
    return abs(parse_db(text))


def _check_outputs(args: argparse.Namespace, recording: Recording | None) -> None:
    if args.fit == "-":
        raise InputError("--fit needs a file's name, since the report takes standard output")
    inputs = files_of(recording) if recording else device.virtual_files(args, "file")
    outputs = [args.csv, args.plot, args.fit, *device.virtual_files(args, "trace")]
    outputs += locate(args.record, args.format).files if args.record else ()
    common.check_outputs(args, outputs, [*inputs, args.compare])
    common.check_results(args.plot, args.csv, args.fit)


def _tuning_of(args: argparse.Namespace, recording: Recording) -> Tuning:
    """The flags' tuning. Without ``--rate``, that at which an announcement decodes."""
    plan = announcer_plan()
    tuning = link.recorded_tuning(args, plan, recording)
    if args.rate or "signal_rate_hz" in stated_tuning(recording):
        return tuning.check(plan)
    stored_hz = (recording.profile or {}).get("sample_rate")
    if isinstance(stored_hz, int | float) and 0 < stored_hz < math.inf:
        return replace(tuning, signal_rate_hz=stored_hz).check(plan)
    rates_hz = [tuning.signal_rate_hz, *(tuning.radio_rate_hz / ratio for ratio in _RATIOS)]
    choices = (replace(tuning, signal_rate_hz=rate_hz) for rate_hz in dict.fromkeys(rates_hz))
    possible = [choice for choice in choices if not choice.fault(plan)] or [tuning.check(plan)]
    if recording.samples is None:
        return possible[0]
    return choose_tuning(itertools.islice(recording.chunks(_PIECE), _MOST_PIECES), plan, possible)


def _timer(
    listener: Listener, duration_s: float | None, timeout_s: float | None, live_hz: float = 0
) -> Callable[[], bool]:
    """A function that tells whether to stop. `live_hz` is the rate of a signal in real time."""
    start = heard = time.monotonic()
    announced, patience_s = 0, timeout_s or math.inf

    def out_of_time() -> bool:
        nonlocal heard, announced, patience_s
        now = time.monotonic()
        if listener.announced != announced:
            heard, announced = now, listener.announced
            if live_hz and not timeout_s:
                patience_s = listener.samples_left / live_hz + _GRACE_S
        late = now - start > (duration_s or math.inf) or now - heard > patience_s
        return listener.ended or late

    return out_of_time
