"""``lowpapr fit``: an amplifier's model, from recordings of its input and its output."""

import argparse
import contextlib
from collections.abc import Callable

import numpy as np

from ..amplifiers.search import PROBES, matching_segments
from ..amplifiers.segments import NotLearnt, Segment
from ..dsp import Samples
from ..errors import InputError, check_number, warn
from ..measure.envelope import finite
from ..phy.conversion import Resampler
from ..quantities import format_hz, parse_db, parse_hz
from ..recording.formats import FORMATS
from ..recording.reader import CHUNK_SAMPLES, Recording, files_of, open_recording, stated_frequency
from ..spectrum.tuning import Tuning
from .shared import common, fitting

MOST_SAMPLES = 1 << 24  # of each recording
_MOST_RATIO = 16  # between the recordings' rates
_LARGEST = 1e5  # of a sample; 16-bit counts stay below it


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sent", metavar="SENT", help="a recording of what the transmitter was given")
    add("heard", metavar="HEARD", help="a recording of what came out of the amplifier")
    add("-o", "--output", metavar="FILE", help="save the model, for --amplifier and --predistort")
    common.add_plot(parser, "AM/AM and AM/PM")
    add("--rate", metavar="HZ", help="the sample rate of recordings that state none")
    add("--format", choices=FORMATS, help="of both recordings (default: from their names)")
    add("--freq", metavar="HZ", help="the transmitter's frequency, to be kept in the model")
    add("--gain", metavar="DB", help="the transmitter's gain, to be kept in the model")
    common.add_json(parser)


def run(args: argparse.Namespace) -> int:
    given_hz = _number(args, "rate", parse_hz, 1, 1e12)
    frequency_hz = _number(args, "freq", parse_hz, 1, 1e13)
    gain_db = _number(args, "gain", parse_db, -1000, 1000)
    sent, heard = (open_recording(name, args.format) for name in (args.sent, args.heard))
    _check_outputs(args, sent, heard)
    rate_hz = heard.sample_rate_hz or given_hz or sent.sample_rate_hz
    if not rate_hz:
        raise InputError("neither recording states its sample rate: give it with --rate")
    frequency_hz = frequency_hz or stated_frequency(sent) or stated_frequency(heard)
    sent_hz = sent.sample_rate_hz or given_hz or rate_hz
    try:
        segments = _segments(sent, heard, sent_hz, rate_hz)
        learnt = fitting.learn_and_save(segments, args.output, rate_hz, frequency_hz, gain_db)
    except NotLearnt as problem:
        report = fitting.refusal(problem)
        if args.json:
            common.print_json(report)
        return common.FELL_SHORT
    if args.json:
        common.print_json(fitting.facts(learnt))
    else:
        fitting.print_facts(fitting.facts(learnt))
    if args.plot:
        from ..amplifiers.plot import draw  # Matplotlib is slow to import
        from ..plotting import save_figure

        save_figure(draw(learnt), args.plot)
    return common.SUCCESS


def _number(
    args: argparse.Namespace, name: str, parse: Callable[[str], float], low: float, high: float
) -> float | None:
    value = common.optional(args, name, parse)
    return None if value is None else check_number(common.flag(name), value, low, high)


def _check_outputs(args: argparse.Namespace, sent: Recording, heard: Recording) -> None:
    if args.output == "-":
        raise InputError("-o needs a file's name, since the report takes standard output")
    common.check_outputs(args, [args.output, args.plot], [*files_of(sent), *files_of(heard)])
    common.check_results(args.plot, args.output)


def _segments(sent: Recording, heard: Recording, sent_hz: float, heard_hz: float) -> list[Segment]:
    """At the rate of what was heard."""
    if not 1 / _MOST_RATIO <= heard_hz / sent_hz <= _MOST_RATIO:
        raise InputError(
            f"the recordings' rates, {format_hz(sent_hz)} and {format_hz(heard_hz)}, "
            f"differ by more than {_MOST_RATIO} times"
        )
    ratio = Tuning(sent_hz, heard_hz).ratio
    inputs = _read(sent, int(MOST_SAMPLES / max(float(ratio), 1)))
    if ratio != 1:
        pieces = np.array_split(inputs, len(inputs) // CHUNK_SAMPLES + 1)
        inputs = np.concatenate(list(map(Resampler(ratio, 0.5).push, pieces)))
    outputs = _read(heard, MOST_SAMPLES)
    with common.progress(PROBES, " searches") as bar:
        return matching_segments(inputs, outputs, bar.update)


def _read(recording: Recording, most: int) -> Samples:
    samples, count = np.empty(min(recording.samples or most, most), np.complex64), 0
    with contextlib.closing(recording.chunks()) as chunks:
        for chunk in chunks:
            kept = finite(chunk[: len(samples) - count])[0]
            samples[count : count + len(kept)] = kept
            count += len(kept)
            if len(kept) < len(chunk):
                warn(f"{recording.name}: only its first {most:,} samples are used")
                break
    for warning in recording.warnings:
        warn(warning)
    parts = samples[:count].view(np.float32)
    if not 1 / _LARGEST <= (peak := max(parts.max(initial=0), -parts.min(initial=0))) <= _LARGEST:
        raise InputError(
            f"{recording.name}: its highest sample is {peak:.3g}, where full scale should be 1"
        )
    return samples[:count]
