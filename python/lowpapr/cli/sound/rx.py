"""``lowpapr sound rx``: the channel that the sounding signal came through."""

import argparse
import math
import time
from typing import Any

from gnuradio import gr

from ...blocks.front_end.conversion import from_radio
from ...blocks.radio_source import tuning_of
from ...channel.tap_file import write_taps
from ...errors import warn
from ...measure.sounding import Sounding, sound
from ...measure.sounding.snapshots import Capture, NotHeardError
from ...phy.sounding import sounding_signal
from ...quantities import format_hz, parse_seconds
from ...recording.reader import Recording, files_of, open_recording
from ..shared import common, device, link
from ..shared.common import counted
from .capture_sink import CaptureSink
from .options import DEFAULT_PROFILE, USUAL_PERIODS, periods

_MOST_SAMPLES = 1 << 24  # that are held, and measured at once
# A Doppler spread is known to about a tenth once the channel has faded some tens of times.
_ENOUGH_FADES = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    link.add_origin(parser)
    add(
        "-o",
        "--output",
        metavar="TAPS",
        help="write the file of taps that --channel of simulate and loopback reads",
    )
    common.add_plot(parser, "the delay profile and the Doppler spectrum")
    add(
        "--duration",
        metavar="SECONDS",
        help=f"of the signal to measure (default: {USUAL_PERIODS} periods of fft_len samples; "
        "with the default profile, a second)",
    )
    add("--timeout", metavar="SECONDS", help="give up after this long with no signal")
    common.add_profile(parser, None, f"the recording's own, or else {DEFAULT_PROFILE}")
    common.add_json(parser)
    device.add_arguments(parser, transmit=False)


def run(args: argparse.Namespace) -> int:
    device.check_origin(args)
    timeout_s = common.positive(args, "timeout", parse_seconds) or math.inf
    recording = None if args.recording is None else open_recording(args.recording, args.format)
    _check_outputs(args, recording)
    plan = link.recorded_plan(args, recording, DEFAULT_PROFILE)
    signal = sounding_signal(plan)
    if recording:
        tuning = link.recorded_tuning(args, plan, recording).check(plan)
        chain: list[Any] = [link.play(recording)[0], *from_radio(plan, tuning)]
    else:
        chain = [device.make_source(args, plan)]
        tuning = tuning_of(chain[0])
    count = periods(args, signal.period, tuning.signal_rate_hz, _MOST_SAMPLES)
    capture = Capture(signal.period, count or min(USUAL_PERIODS, _MOST_SAMPLES // signal.period))
    _listen(chain, capture, timeout_s, live=not recording or recording.samples is None)
    for warning in recording.warnings if recording else ():
        warn(warning)

    radio = {} if recording else {"radio": chain[0].status()}
    try:
        found = sound(capture.samples(), signal, tuning.signal_rate_hz)
    except NotHeardError as error:
        warn(f"{error}. Is 'lowpapr sound tx' sending, with the same profile and tuning?")
        if args.json:
            common.print_json({"taps": []} | radio)
        return common.FELL_SHORT
    _warn(found)
    if args.output:
        write_taps(found.taps, args.output, "\n".join(f"{a}: {b}" for a, b in _figures(found)))
    if args.plot:
        from ...measure.sounding.plot import sounding_figure  # Matplotlib is slow to import
        from ...plotting import save_figure

        save_figure(sounding_figure(found, args.recording or args.device), args.plot)
    if args.json:
        common.print_json(_report(found) | radio)
    elif args.output != "-":
        _print(found, link.radio_summary(radio["radio"]) if radio else "")
    return common.SUCCESS


def _check_outputs(args: argparse.Namespace, recording: Recording | None) -> None:
    inputs = files_of(recording) if recording else device.virtual_files(args, "file")
    outputs = [args.output, args.plot, *device.virtual_files(args, "trace")]
    common.check_outputs(args, outputs, inputs)
    common.check_results(args.plot, args.output)


def _listen(chain: list[Any], capture: Capture, timeout_s: float, live: bool) -> None:
    flowgraph, start = gr.top_block(), 0.0
    flowgraph.connect(*chain, CaptureSink(capture))
    with link.interruption(gentle=live) as interrupted:

        def done() -> bool:
            nonlocal start
            start = start or time.monotonic()  # a radio can take seconds to start
            late = not capture.kept and time.monotonic() - start > timeout_s
            return capture.full or late or interrupted()

        link.run_with_progress(flowgraph, (lambda: capture.kept, capture.wanted, "S"), done)


def _warn(found: Sounding) -> None:
    if found.breaks:
        warn(
            f"the signal jumps in {counted(found.breaks, 'place')}, as when a radio loses samples, "
            f"so only {found.seconds:.3g} s of it were used"
        )
    fading = any(tap.spectrum != "steady" for tap in found.taps.paths)
    if fading and found.doppler_spread_hz * found.seconds < _ENOUGH_FADES:
        warn("the channel faded only a few times: a longer --duration gives surer figures")


def _report(found: Sounding) -> dict[str, Any]:
    names = "doppler_spread_hz snr_db frequency_offset_hz clock_error_ppm seconds breaks"
    return {
        "delay_spread_s": found.taps.delay_spread_s,
        **{name: getattr(found, name) for name in [*names.split(), "resolution_s", "reach_s"]},
        "taps": [tap._asdict() for tap in found.taps.paths],
    }


def _figures(found: Sounding) -> list[tuple[str, str]]:
    def micro(seconds: float) -> str:
        return f"{seconds * 1e6:.3f} µs"

    offset = format_hz(round(found.frequency_offset_hz))
    return [
        ("Delay spread", f"{micro(found.taps.delay_spread_s)} RMS"),
        ("Doppler spread", f"{found.doppler_spread_hz:.2f} Hz RMS"),
        ("Signal", f"{found.seconds:.3g} s at an SNR of {found.snr_db:.1f} dB"),
        ("Delays", f"resolution {micro(found.resolution_s)}, reach {micro(found.reach_s)}"),
        ("Radios", f"{offset} and {round(found.clock_error_ppm, 1) + 0:.1f} ppm apart"),
    ]


def _print(found: Sounding, radio_summary: str) -> None:
    common.print_table(_figures(found))
    print()
    rows = [
        (
            f"{tap.delay_s * 1e6:.3f}",
            f"{round(tap.power_db, 1) + 0:.1f}",
            f"{round(tap.doppler_hz, 2) + 0:.2f}",
            tap.spectrum,
        )
        for tap in found.taps.paths
    ]
    common.print_table(rows, ["delay (µs)", "power (dB)", "Doppler (Hz)", "spectrum"])
    if radio_summary:
        print(radio_summary)
