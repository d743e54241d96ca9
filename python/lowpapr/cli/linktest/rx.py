"""``lowpapr linktest rx``: the steps of a test, measured on a recording or a radio."""

import argparse
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import replace

from gnuradio import gr

from ...blocks._conversion import from_radio, held_back
from ...blocks.radio_source import tap, tuning_of
from ...blocks.recording_source import recording_source
from ...errors import InputError
from ...files import AtomicFile
from ...lab.linktest.figures import CHANNEL_SPACING, Channels
from ...lab.linktest.listener import Listener
from ...lab.linktest.results import Limits
from ...lab.linktest.schedule import announcer_plan
from ...lab.linktest.streams import StepSink
from ...measure.diagnosis import choose_tuning
from ...quantities import parse_db, parse_hz
from ...recording.formats import is_stream
from ...recording.reader import Recording, files_of, open_recording
from ...spectrum.tuning import Tuning
from ..shared import common, device, link
from . import report

_PIECE, _MOST_PIECES = 1 << 18, 32  # of a recording, in which the signal's rate is looked for
_RATIOS = (1, 2, 4, 8)  # of a recording's rate to the signal's, that are tried
# Preparing a profile can take a second, during which a radio's samples must wait.
_RADIO_BACKLOG, _FILE_BACKLOG = 1 << 21, 1 << 17
_GRACE_S = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", nargs="?", help="SigMF, WAV, raw IQ, or - for standard input")
    link.add_format(parser)
    add("--csv", metavar="FILE", help="write the steps to a spreadsheet's file")
    add("--plot", metavar="PICTURE", help="draw them against the level (.png, .svg or .pdf)")
    common.add_json(parser)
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
    add("--min-aclr", metavar="DB", help="such as 30")
    device.add_arguments(parser, transmit=False)


def run(args: argparse.Namespace) -> int:
    if (args.recording is None) == (args.device is None):
        raise InputError("give either a recording or --device ARGS")
    device.check_unused(args)
    limits = _limits(args)
    channels = Channels(*(_positive(args, f"channel_{x}", parse_hz) for x in ("width", "spacing")))
    duration_s, timeout_s = (_positive(args, name, float) for name in ("duration", "timeout"))
    recording = None if args.recording is None else open_recording(args.recording, args.format)
    _check_outputs(args, recording)

    plan, flowgraph = announcer_plan(), gr.top_block()
    radio = None if recording else device.make_source(args, plan)
    if radio:
        tuning = tuning_of(radio)
    else:
        assert recording
        tuning = _tuning_of(args, recording)
    # The zeros that push a recording through the resampler are four times its delay.
    listener = Listener(tuning, channels, held_back(plan, tuning) // 4)
    sink = StepSink(listener, tuning, _RADIO_BACKLOG if radio else _FILE_BACKLOG)
    if radio:
        flowgraph.connect(radio, (sink, 0))
        tap(radio, (sink, 1))
    else:
        assert recording
        source = recording_source(recording, pad=held_back(plan, tuning))
        flowgraph.connect(source, *from_radio(plan, tuning), (sink, 0))
        flowgraph.connect(source, (sink, 1))
    total = recording.samples if recording else None
    out_of_time = _timer(listener, tuning, duration_s, timeout_s, live=bool(radio))
    # What a radio or a pipe has delivered cannot be had again, so Ctrl-C keeps it.
    with link.interruption(gentle=total is None) as interrupted:
        progress = (lambda: int(listener.samples * tuning.ratio), total, "S")
        link.run_with_progress(
            flowgraph, progress, lambda: listener.ended or interrupted() or out_of_time()
        )

    results = listener.finish()
    for warning in recording.warnings if recording else ():
        common.warn(warning)
    if listener.superseded:
        common.warn("another test began, and only the first is reported")
    return report.finish(args, results, limits, radio.status() if radio else None)


def _positive(args: argparse.Namespace, name: str, parse: Callable[[str], float]) -> float | None:
    if getattr(args, name) is None:
        return None
    if not (value := common.option(args, name, parse)) > 0:
        raise InputError(f"--{name.replace('_', '-')} must be above 0, not {value:g}")
    return value


def _limits(args: argparse.Namespace) -> Limits:
    readers = {"max_loss": _share, "max_evm": _evm_db, "max_added_evm": _evm_db, "min_aclr": _aclr}
    return Limits(
        *(
            default if getattr(args, name) is None else common.option(args, name, read)
            for (name, read), default in zip(readers.items(), Limits(), strict=True)
        )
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
        raise InputError(f"{text!r} is no share from 0 to 1, nor from 0% to 100%")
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
    """Fail now, and not after a test that cannot be repeated."""
    if args.plot:
        from ...plotting import picture_format  # Matplotlib is slow to import

        picture_format(args.plot)
    inputs = files_of(recording) if recording else device.virtual_files(args, "file")
    common.check_outputs(args, [args.csv, args.plot, *device.virtual_files(args, "trace")], inputs)
    for name in (args.csv, args.plot):
        if name and not is_stream(name):
            AtomicFile(name).discard()


def _tuning_of(args: argparse.Namespace, recording: Recording) -> Tuning:
    """The flags' tuning. Without ``--rate``, that at which an announcement decodes."""
    plan = announcer_plan()
    tuning = device.tuning(args, plan, recording.sample_rate_hz)
    if args.rate:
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
    listener: Listener,
    tuning: Tuning,
    duration_s: float | None,
    timeout_s: float | None,
    live: bool,
) -> Callable[[], bool]:
    """A function that tells whether to stop waiting for the test's end."""
    start = heard = time.monotonic()
    announced, patience_s = 0, timeout_s or math.inf

    def out_of_time() -> bool:
        nonlocal heard, announced, patience_s
        now = time.monotonic()
        if listener.announced != announced:
            heard, announced = now, listener.announced
            if live and not timeout_s:
                patience_s = listener.samples_left / tuning.signal_rate_hz + _GRACE_S
        return now - start > (duration_s or math.inf) or now - heard > patience_s

    return out_of_time
